"""Fits a model's parameters to market quotes."""
