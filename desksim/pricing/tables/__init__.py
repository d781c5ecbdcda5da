"""Prices from a table for each date, so that any portfolio on a stock costs one look-up a path.

A call is a share less the capped payoff min(S, K), and a put is cash less the same. So a portfolio
on one stock is some cash and shares, less a sum of capped payoffs whose Fourier transform is known.
One inverse FFT then gives its value at every node of a grid in log spot.

In the order in which a table is made:

    payoffs        sums the portfolio's payoffs by expiry, and `yields` reads the curves
    grids          places the nodes, as far as `tails` and as close as `resolution` require
    spectrum       gives the Fourier coefficients of the value on each date
    fourier_grid   inverts them into the coefficients of splines
    splines        does so for all dates, and `overflow` for those that are too large to keep
    table          looks the splines up for a block of paths

None of them knows more of a model than the `Model` interface says.
"""

from desksim.pricing.portfolio import UnderlyingPortfolio, ValueFunction
from desksim.pricing.tables.grids import place_grids
from desksim.pricing.tables.overflow import Overflow
from desksim.pricing.tables.payoffs import Payoffs
from desksim.pricing.tables.splines import splines_of
from desksim.pricing.tables.table import Table

__all__ = ["tabulate"]

MOST_NODES = 2_000_000
"""The most nodes that are kept for one portfolio. Each takes 32 or 40 bytes."""
MOST_NODES_IN_ALL = 30_000_000
"""For all the portfolios of a book and its listed options, which get equal shares."""


def tabulate(portfolio: UnderlyingPortfolio, among: int = 1) -> ValueFunction:
    """The portfolio's quotes from tables, and from its own formula where no table can serve.

    It is one `among` so many that share the memory. That changes its speed, and never a quote.
    """
    payoffs = Payoffs.of(portfolio)
    grids = place_grids(payoffs)
    kept = grids.fitting_in(min(MOST_NODES, MOST_NODES_IN_ALL // among))
    splines = splines_of(payoffs, grids, range(payoffs.times.size), kept)
    names, dropped = portfolio.stock.model.quoted, frozenset(grids.step[~kept].tolist())
    return Table(
        Overflow(splines, dropped, payoffs, grids) if dropped else splines, names, portfolio
    )
