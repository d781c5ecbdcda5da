"""The rules that the audit cannot apply, because a user's subclass sets its own terms.

Conservation, fair exchange and the sum of the attribution are checked whoever acts.
"""

from desksim.analysis.fold import RunTerms
from desksim.errors import some
from desksim.ledger.parties import CLEARING_HOUSE, EXCHANGE, TREASURY


def rules_not_applied(terms: RunTerms) -> tuple[str, ...]:
    """A sentence for each class that stands in for a built-in entity."""
    parties: dict[tuple[str, str], list[str]] = {}
    for party, called in terms.replaced.items():
        parties.setdefault((_rules_of(party, terms), called), []).append(party)
    return tuple(
        f"{rules}, since {called} replaces {some(names)}"
        for (rules, called), names in parties.items()
    )


def _rules_of(party: str, terms: RunTerms) -> str:
    if party in terms.desks:
        return "the price of its new trades, and that a default leaves a protected desk whole"
    return {
        TREASURY: "the amounts of interest and funding",
        EXCHANGE: "the transaction costs of stocks and options",
        CLEARING_HOUSE: "the transaction costs and payouts of CDS",
    }.get(party, "the recovery at a closeout, and the interest on collateral")
