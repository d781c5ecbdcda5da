"""Prices from a table for each date, so that a basket costs one look-up a path whatever it holds.

A call is a share less min(S, K), and a put is cash less the same. So a basket is a straight line
in the spot less a sum of such capped payoffs, whose Fourier transform is known. `grids` decides
where the nodes go, `spectrum` gives that transform on each date, `waves` inverts it, `splines`
gathers the result and `Table` looks it up. None knows more of a model than `Model` says.
"""

from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.tables.grids import plan
from desksim.pricing.tables.overflow import Overflow
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.splines import splines_of
from desksim.pricing.tables.table import Table

__all__ = ["tabulate"]

MOST_NODES = 2_000_000
"""Kept for one basket, at 32 or 40 bytes each."""


def tabulate(portfolio: UnderlyingPortfolio) -> ValueFunction:
    """The basket's quotes from tables, and from its own formula wherever a table cannot serve."""
    payoffs = Payoffs.of(portfolio)
    grids = plan(payoffs)
    kept = grids.smallest(MOST_NODES)
    splines = splines_of(payoffs, grids, range(payoffs.times.size), kept)
    names, dropped = portfolio.stock.model.quoted, frozenset(grids.step[~kept].tolist())
    return Table(
        Overflow(splines, dropped, payoffs, grids) if dropped else splines, names, portfolio
    )
