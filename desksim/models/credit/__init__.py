"""Models of default: hazard curves, their bootstrap from CDS spreads, and random hazard rates."""
