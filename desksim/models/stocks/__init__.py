"""Models of a stock: parameters, a path step, and option prices."""
