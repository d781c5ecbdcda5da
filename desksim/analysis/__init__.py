"""Folds over the log: wealth, P&L explain, exposure, the audit and the flow graph.

The log is the events plus the marks. A fold sees nothing else, so it gives the same answer live
and from a stored log.
"""
