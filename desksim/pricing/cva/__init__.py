"""The CVA of a netting set, on every date and path.

A default in (t[k], t[k+1]] takes effect at t[k+1]. It costs the loss given default times what
the client then owes beyond its collateral, payoffs due on that date included.
"""
