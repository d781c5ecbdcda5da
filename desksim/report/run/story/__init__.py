"""One path's story: the prices, each desk's Π + w, and the dates and lines that mattered most.

The text and the page show the same sentences and tables.
"""
