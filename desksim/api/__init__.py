"""What users hold and call. It joins the engine, the files and the report."""
