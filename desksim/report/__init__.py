"""What people look at: diagrams, charts, pages and tables."""
