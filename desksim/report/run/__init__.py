"""The report of one run. Its prose is in `templates/run/`, and its figures come from here."""
