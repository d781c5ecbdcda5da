"""What the reports call desks and the metrics of their accounts."""

from collections.abc import Collection

from desksim.errors import one_of
from desksim.ledger.parties import desk_name

METRIC_NAMES = {
    "portfolio": "Portfolio Π",
    "wealth": "Wealth account w",
    "total": "Total Π + w",
    "pnl_portfolio": "P&L",
    "total_change": "Change in Π + w",
    "pnl_unexplained": "Unexplained P&L",
    "pnl_trade": "P&L of the trades",
    "pnl_hedge": "P&L of the hedges",
    "risk_based_pnl": "Risk-based P&L",
    "risk_based_theta": "Theta",
    "risk_based_unexplained": "Risk-based unexplained P&L",
}
BALANCES = ("portfolio", "wealth", "total")
"""These stand on a date. The other metrics are changes from the date before."""

NO_SPREAD_OF_CHANGE = (
    "This run was stored without the standard deviation of the change in Π + w. "
    "Run its scenario again to have it."
)

STATISTICS = ("mean", "std")


def named_desk(given: object, keys: Collection[str]) -> str:
    """The key of a desk that a user gives by its key, or by the name that reports show."""
    return one_of("desk", next((key for key in keys if desk_name(key) == given), given), keys)


def line_name(line: str) -> str:
    """Of a line of the attribution, or of any other key."""
    return line.removeprefix("attribution_").replace("_", " ").capitalize()


def metric_name(metric: str) -> str:
    """Of a metric of the profiles."""
    method, _, line = metric.partition("_")
    return METRIC_NAMES.get(metric) or f"{line_name(line)} ({method})"


def unit_of(metric: str, statistic: str) -> str:
    """The label of an axis."""
    what = "Mean" if statistic == "mean" else "Standard deviation"
    return f"{what} over paths (currency{'' if metric in BALANCES else ' per step'})"
