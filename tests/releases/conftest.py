collect_ignore = ["program_1.py"]  # Importing it would run it.
