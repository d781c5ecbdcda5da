"""Reads users' books, price histories and option chains. It knows no scenario."""
