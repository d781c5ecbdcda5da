"""Price histories and option chains."""
