"""Folds over the log."""
