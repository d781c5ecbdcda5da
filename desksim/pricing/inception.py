"""What pricing found of each netting set at inception, and what the user is warned of."""

from collections.abc import Iterator, Mapping

from attrs import frozen

from desksim.errors import shown, some
from desksim.pricing.cva.fva import Fva
from desksim.pricing.cva.method import Assessment, FitCheck

NEGLIGIBLE_CVA = 0.01
"""As a share of the book's largest. A poor fit of a smaller one draws no warning."""
WORST_OPENING_EFFECT = 0.05
"""As a share of a set's CVA."""


@frozen(kw_only=True)
class Inception:
    """A netting set at inception."""

    counterparty: str
    trades: int
    amounts: Mapping[str, float]
    """`value` and `cva`, and where they apply `fva`, `dva`, `fca` and `fba`."""
    cva_method: str
    cva_error: float
    cva_fit: FitCheck | None
    fva: Fva | None
    """Where it is booked."""
    errors: Mapping[str, float]
    """Of the other adjustments. Those of `dva`, `fca` and `fba` are zero without paths."""
    desk_values: Mapping[str, float]
    """The risk-free value of each trading desk's trades in it."""

    def fit_of(self, adjustment: str) -> FitCheck | None:
        """The check of its "cva" or its "fva", where that comes from a regression."""
        if adjustment == "cva":
            return self.cva_fit
        return None if self.fva is None else self.fva.check


def poor_fit_warnings(adjustment: str, inception: Mapping[str, Inception]) -> Iterator[str]:
    """Of the sets whose "cva" or "fva" is poorly fitted. It describes the first, and names more."""
    sizes = {name: abs(each.amounts[adjustment]) for name, each in inception.items()}
    least = NEGLIGIBLE_CVA * max(sizes.values())
    poor = {
        name: " and ".join(faults)
        for name, each in inception.items()
        if (fit := each.fit_of(adjustment)) and sizes[name] > least and (faults := fit.faults())
    }
    if poor:
        (name, found), *others = poor.items()
        more = f" So is that of {some([shown(other) for other, _ in others])}." if others else ""
        yield (
            f"simulation.regression_paths: the {adjustment.upper()} of {shown(name)} is poorly"
            f" fitted: on held-out paths {found}.{more} The value at inception stays unbiased, but"
            " later marks and hedges are rough. Set this key to 40_000 or more. If the warning"
            f' stays, compare with a run in which {adjustment} is "marked" before you rely on the'
            " hedge."
        )


def opening_warnings(
    inception: Mapping[str, Inception], assessed: Mapping[str, Assessment]
) -> Iterator[str]:
    """Of the sets whose CVA is much moved by their starting with no collateral."""
    cvas = {name: each.amounts["cva"] for name, each in inception.items()}
    least, moved = NEGLIGIBLE_CVA * max(cvas.values()), []
    for name, cva in cvas.items():
        called = max(cva + assessed[name].opening_effect, 0.0)
        if abs(called - cva) > WORST_OPENING_EFFECT * min(cva, called) and max(cva, called) > least:
            before, after = (f"{x:,.0f}" if x >= 100 else f"{x:.3g}" for x in (cva, called))
            moved.append(f"{shown(name)} from {before} to about {after}")
    if moved:
        yield (
            "csa.opening_balance: is not given, so the book starts with no collateral. With what"
            f" the agreement requires today, the CVA would go: {some(moved, 5)}. Set it to"
            ' "called" or to the amount held, or to 0 if there is none.'
        )
