"""Books of trades, from tables and from ORE portfolios."""
