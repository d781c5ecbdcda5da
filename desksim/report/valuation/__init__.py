"""A valuation as tables, which the terminal and the page both show."""
