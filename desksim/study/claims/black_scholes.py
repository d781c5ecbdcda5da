"""The claims of the paper's section 5.1, in a Black-Scholes market."""

import math
from collections.abc import Iterator

import numpy as np

from desksim.study.claims.criterion import Criterion, steadies
from desksim.study.experiments import (
    NO_DEFAULT,
    PLAIN,
    Size,
)
from desksim.study.sample import GROWTH, Profile, Sample, analytic
from desksim.study.verdicts import (
    ALIKE,
    LOWER,
    MARGIN,
    MUCH_HIGHER,
    MUCH_LOWER,
    SLIGHTLY_LOWER,
    Between,
    Source,
    Verdict,
)


def charging(charge: float) -> Iterator[Criterion]:
    """The claims about charging CVA. An amount is about zero if it is small beside the charge."""
    about_zero = Between(-round(MARGIN * charge), round(MARGIN * charge))

    def uncharged(s: Sample) -> float:
        return s.wealth(PLAIN, "ignored").mean / (s.cva * GROWTH)

    def breaks_even(statement: str, source: Source, cva: str) -> Criterion:
        return Criterion(
            statement,
            source,
            "mean terminal wealth",
            lambda s: s.wealth(PLAIN, cva).mean,
            about_zero,
        )

    share = "mean terminal wealth / the CVA with interest"
    yield breaks_even(
        "With no default, the delta-hedged call breaks even",
        Source("Section 5.1.1, Figure 1a", "some residual noise"),
        NO_DEFAULT,
    )
    yield Criterion(
        "A bank that does not charge CVA loses it on average",
        Source("Section 5.1.1, Figure 1a", "an expected loss"),
        share,
        uncharged,
        Between.about(-1),
    )
    yield Criterion(
        "The formula for that amount, as printed, makes it a gain",
        Source("Section 5.1.1, after Figure 1", "should hold"),
        share,
        uncharged,
        Between.about(1),
        if_outside=Verdict.MISPRINT,
    )
    yield breaks_even(
        "Charged and kept as cash, CVA makes good the loss",
        Source("Section 5.1.1, Figure 2", "around zero"),
        "cash",
    )
    yield breaks_even(
        "The bank breaks even with CVA marked",
        Source("Section 5.1.2, Figure 3a", "is satisfied"),
        "marked",
    )
    yield breaks_even(
        "The bank breaks even with CVA hedged",
        Source("Section 5.1.4", "zero average return"),
        "hedged",
    )
    yield Criterion(
        "The charge covers the loss at default",
        Source("Section 5.1.2, Figure 5b", "approximately zero"),
        "CVA less the mean discounted loss",
        lambda s: s.surplus().mean(),
        about_zero,
    )


def hedging() -> Iterator[Criterion]:
    """The claims about marking and hedging CVA."""
    yield Criterion(
        "Defaults make wealth much more volatile",
        Source("Section 5.1.2, Figure 3b", "much higher"),
        "std of wealth, CVA marked / no default",
        lambda s: s.total(PLAIN, "marked").std / s.total(PLAIN).std,
        MUCH_HIGHER,
    )
    yield Criterion(
        "Unhedged CVA lowers mean P&L slightly",
        Source("Section 5.1.2, Figure 4a", "slightly lower"),
        "mean P&L, CVA marked / no default",
        lambda s: s.pnl(PLAIN, "marked").mean / s.pnl(PLAIN).mean,
        SLIGHTLY_LOWER,
    )
    yield Criterion(
        "Unhedged CVA makes P&L much more volatile",
        Source("Section 5.1.2, Figure 4b", "significantly higher"),
        "std of P&L, CVA marked / no default",
        lambda s: s.pnl(PLAIN, "marked").std / s.pnl(PLAIN).std,
        MUCH_HIGHER,
    )
    yield Criterion(
        "That gap closes by expiry",
        Source("Section 5.1.2, Figure 4b", "overlap close to maturity"),
        "std of P&L on the last date, CVA marked / no default",
        lambda s: s.pnl(PLAIN, "marked")[-1:].std / s.pnl(PLAIN)[-1:].std,
        ALIKE,
    )
    yield Criterion(
        "The stock's move explains much of the P&L",
        Source("Section 5.1.2, Figure 4d", "a significant portion"),
        "std with CVA marked, unexplained P&L / P&L",
        lambda s: s.unexplained(PLAIN, "marked").std / s.pnl(PLAIN, "marked").std,
        MUCH_LOWER,
    )
    yield steadies(
        "Hedging CVA makes P&L much steadier",
        Source("Section 5.1.4, Figure 7b", "significantly lower"),
        PLAIN,
    )
    yield Criterion(
        "Hedging CVA leaves unexplained P&L as it was",
        Source("Section 5.1.4", "does not affect"),
        "std of unexplained P&L, CVA hedged / marked",
        lambda s: s.unexplained(PLAIN, "hedged").std / s.unexplained(PLAIN, "marked").std,
        ALIKE,
    )
    yield Criterion(
        "Hedging CVA leaves wealth as volatile as it was",
        Source("Section 5.2.1, of Black-Scholes too", "no effect"),
        "std of wealth, CVA hedged / marked",
        lambda s: s.total(PLAIN, "hedged").std / s.total(PLAIN, "marked").std,
        ALIKE,
    )


def convergence(size: Size) -> Iterator[Criterion]:
    """The claims about more dates and more paths, and about the analytic variance."""
    formula, group = analytic(size), size.paths_per_batch // 10

    def order(figures: list[float]) -> float:
        return -float(np.polyfit(np.log(size.grids), np.log(figures), 1)[0])

    def typical_error(s: Sample, paths: int) -> float:
        surplus = s.surplus()
        groups = surplus[: len(surplus) // paths * paths].reshape(-1, paths)
        return math.sqrt(np.mean(groups.mean(axis=1) ** 2))

    def rise(pnl: Profile) -> float:
        return pnl[-1:].std / pnl[:1].std

    converges = Source("Section 5.1.2, Figure 5a", "converges to zero")
    power = "order of convergence in the step size"
    yield Criterion(
        "The first date's mean P&L vanishes with the step",
        converges,
        power,
        lambda s: order([s.first_pnl(steps).mean for steps in size.grids]),
        Between(low=0),
    )
    yield Criterion(
        "Its standard deviation vanishes too",
        converges,
        power,
        lambda s: order([s.first_pnl(steps).std for steps in size.grids]),
        Between(low=0),
    )
    yield Criterion(
        "More paths bring the CVA error towards zero",
        Source("Section 5.1.2, Figure 5b", "converging behaviour"),
        f"root mean square of the error, {size.paths_per_batch:,} paths / {group:,} paths",
        lambda s: typical_error(s, size.paths_per_batch) / typical_error(s, group),
        LOWER,
    )
    yield Criterion(
        "P&L grows much more volatile towards expiry",
        Source("Section 5.1.3, Figure 4b", "strong increase"),
        "std of P&L with no default, last date / first date",
        lambda s: rise(s.pnl(PLAIN)),
        MUCH_HIGHER,
    )
    yield Criterion(
        "The analytic variance agrees with the simulation",
        Source("Section 5.1.3, Figure 6", "in line"),
        "std of P&L, analytic / simulated",
        lambda s: formula.std / s.pnl(PLAIN).std,
        ALIKE,
    )
    yield Criterion(
        "Gamma explains the rise towards expiry",
        Source("Section 5.1.3, Figure 6", "explains the increase"),
        "growth in the std of P&L from the first date to the last, analytic / simulated",
        lambda s: rise(formula) / rise(s.pnl(PLAIN)),
        ALIKE,
    )
