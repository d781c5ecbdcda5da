"""Runs on disk: JSON, TOML and Parquet in a folder that appears whole or not at all."""
