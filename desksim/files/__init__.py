"""desksim's own files: scenarios, their templates, stored runs and exports."""
