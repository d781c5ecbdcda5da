"""A snapshot in, marks out. Pricing holds no positions."""
