"""What the paper says of its results, each with a figure that could prove it wrong.

Each claim cites its place in the paper, and the words there that set its range (see `verdicts`).
Its figure is taken on the dates that those words speak of. "A / B" in a measure is a ratio.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from desksim.study import series
from desksim.study.experiments import (
    HIGH_VOL,
    IMPLIED,
    MERTON,
    MERTON_PUT,
    NO_DEFAULT,
    PLAIN,
    STRESSED,
    STRESSED_PUT,
    Setting,
    Size,
)
from desksim.study.sample import GROWTH, Profile, Sample, analytic
from desksim.study.verdicts import (
    ALIKE,
    HIGHER,
    LOWER,
    MARGIN,
    MUCH_HIGHER,
    MUCH_LOWER,
    SLIGHTLY_LOWER,
    Between,
    Claim,
    Source,
    Verdict,
)

Figure: TypeAlias = Callable[[Sample], float]


class Test(NamedTuple):
    """A claim before its figure is measured. The fields are those of `Claim`."""

    statement: str
    source: Source
    measure: str
    figure: Figure
    rule: Between
    if_outside: Verdict = Verdict.DIFFERS

    def measured(self, sample: Sample) -> Claim:
        """The claim, with its figure and that figure's standard error."""
        figure = sample.estimate(self.figure)
        return Claim(self.statement, self.source, self.measure, figure, self.rule, self.if_outside)


def claims(sample: Sample) -> dict[str, list[Claim]]:
    """By topic."""
    tests = {
        "Charging CVA": _charging(sample.cva),
        "Marking and hedging CVA": _hedging(),
        "Convergence and the analytic variance": _convergence(sample.size),
        "Jumps": _jumps(sample.size),
        "Stressed markets": _stress(),
    }
    simulated = {topic: [test.measured(sample) for test in each] for topic, each in tests.items()}
    return simulated | {"Merton's formula": list(series.claims())}


def _charging(charge: float) -> Iterator[Test]:
    """An amount is about zero if it is small beside the CVA charge."""
    about_zero = Between(-round(MARGIN * charge), round(MARGIN * charge))

    def uncharged(s: Sample) -> float:
        return s.wealth(PLAIN, "ignored").mean / (s.cva * GROWTH)

    def breaks_even(statement: str, source: Source, cva: str) -> Test:
        return Test(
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
    yield Test(
        "A bank that does not charge CVA loses it on average",
        Source("Section 5.1.1, Figure 1a", "an expected loss"),
        share,
        uncharged,
        Between.about(-1),
    )
    yield Test(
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
    yield Test(
        "The charge covers the loss at default",
        Source("Section 5.1.2, Figure 5b", "approximately zero"),
        "CVA less the mean discounted loss",
        lambda s: s.surplus().mean(),
        about_zero,
    )


def _hedging() -> Iterator[Test]:
    yield Test(
        "Defaults make wealth much more volatile",
        Source("Section 5.1.2, Figure 3b", "much higher"),
        "std of wealth, CVA marked / no default",
        lambda s: s.total(PLAIN, "marked").std / s.total(PLAIN).std,
        MUCH_HIGHER,
    )
    yield Test(
        "Unhedged CVA lowers mean P&L slightly",
        Source("Section 5.1.2, Figure 4a", "slightly lower"),
        "mean P&L, CVA marked / no default",
        lambda s: s.pnl(PLAIN, "marked").mean / s.pnl(PLAIN).mean,
        SLIGHTLY_LOWER,
    )
    yield Test(
        "Unhedged CVA makes P&L much more volatile",
        Source("Section 5.1.2, Figure 4b", "significantly higher"),
        "std of P&L, CVA marked / no default",
        lambda s: s.pnl(PLAIN, "marked").std / s.pnl(PLAIN).std,
        MUCH_HIGHER,
    )
    yield Test(
        "That gap closes by expiry",
        Source("Section 5.1.2, Figure 4b", "overlap close to maturity"),
        "std of P&L on the last date, CVA marked / no default",
        lambda s: s.pnl(PLAIN, "marked")[-1:].std / s.pnl(PLAIN)[-1:].std,
        ALIKE,
    )
    yield Test(
        "The stock's move explains much of the P&L",
        Source("Section 5.1.2, Figure 4d", "a significant portion"),
        "std with CVA marked, unexplained P&L / P&L",
        lambda s: s.unexplained(PLAIN, "marked").std / s.pnl(PLAIN, "marked").std,
        MUCH_LOWER,
    )
    yield _steadies(
        "Hedging CVA makes P&L much steadier",
        Source("Section 5.1.4, Figure 7b", "significantly lower"),
        PLAIN,
    )
    yield Test(
        "Hedging CVA leaves unexplained P&L as it was",
        Source("Section 5.1.4", "does not affect"),
        "std of unexplained P&L, CVA hedged / marked",
        lambda s: s.unexplained(PLAIN, "hedged").std / s.unexplained(PLAIN, "marked").std,
        ALIKE,
    )
    yield Test(
        "Hedging CVA leaves wealth as volatile as it was",
        Source("Section 5.2.1, of Black-Scholes too", "no effect"),
        "std of wealth, CVA hedged / marked",
        lambda s: s.total(PLAIN, "hedged").std / s.total(PLAIN, "marked").std,
        ALIKE,
    )


def _risk_left(s: Sample, setting: Setting, dates: slice = slice(None)) -> float:
    """The share of the standard deviation of P&L that is left once CVA is hedged."""
    return s.pnl(setting, "hedged")[dates].std / s.pnl(setting, "marked")[dates].std


def _steadies(statement: str, source: Source, setting: Setting) -> Test:
    measure = "std of P&L, CVA hedged / marked"
    return Test(statement, source, measure, lambda s: _risk_left(s, setting), MUCH_LOWER)


def _same_effect(statement: str, source: Source, setting: Setting, base: Setting) -> Test:
    measure = f"share of the std of P&L that the CVA hedge leaves, here / for {base.name}"
    return Test(
        statement, source, measure, lambda s: _risk_left(s, setting) / _risk_left(s, base), ALIKE
    )


def _convergence(size: Size) -> Iterator[Test]:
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
    yield Test(
        "The first date's mean P&L vanishes with the step",
        converges,
        power,
        lambda s: order([s.first_pnl(steps).mean for steps in size.grids]),
        Between(low=0),
    )
    yield Test(
        "Its standard deviation vanishes too",
        converges,
        power,
        lambda s: order([s.first_pnl(steps).std for steps in size.grids]),
        Between(low=0),
    )
    yield Test(
        "More paths bring the CVA error towards zero",
        Source("Section 5.1.2, Figure 5b", "converging behaviour"),
        f"root mean square of the error, {size.paths_per_batch:,} paths / {group:,} paths",
        lambda s: typical_error(s, size.paths_per_batch) / typical_error(s, group),
        LOWER,
    )
    yield Test(
        "P&L grows much more volatile towards expiry",
        Source("Section 5.1.3, Figure 4b", "strong increase"),
        "std of P&L with no default, last date / first date",
        lambda s: rise(s.pnl(PLAIN)),
        MUCH_HIGHER,
    )
    yield Test(
        "The analytic variance agrees with the simulation",
        Source("Section 5.1.3, Figure 6", "in line"),
        "std of P&L, analytic / simulated",
        lambda s: formula.std / s.pnl(PLAIN).std,
        ALIKE,
    )
    yield Test(
        "Gamma explains the rise towards expiry",
        Source("Section 5.1.3, Figure 6", "explains the increase"),
        "growth in the std of P&L from the first date to the last, analytic / simulated",
        lambda s: rise(formula) / rise(s.pnl(PLAIN)),
        ALIKE,
    )


def _jumps(size: Size) -> Iterator[Test]:
    """Figures are for the portfolio with no default, unless they name a treatment of CVA."""
    few = max(size.steps // 40, 1)
    early, late = slice(few), slice(-few, None)

    def peak(setting: Setting) -> Figure:
        return lambda s: s.pnl(setting)[late].mean / s.pnl(setting).mean

    def steadies_at_first(statement: str, source: Source, setting: Setting) -> Test:
        measure = "std of P&L on the first dates, CVA hedged / marked"
        return Test(statement, source, measure, lambda s: _risk_left(s, setting, early), MUCH_LOWER)

    peaked = "mean P&L, near expiry / all dates"
    yield Test(
        "With no default, jumps about double the volatility of wealth",
        Source("Section 5.2.1", "roughly twice"),
        "std of wealth on the Black-Scholes delta, with jumps / without",
        lambda s: s.total(IMPLIED).std / s.total(PLAIN).std,
        Between.about(2),
    )
    yield Test(
        "Beside defaults, jumps add little to it",
        Source("Section 5.2.1", "no significant differences"),
        "std of wealth with CVA marked, with jumps / without",
        lambda s: s.total(IMPLIED, "marked").std / s.total(PLAIN, "marked").std,
        ALIKE,
    )
    yield Test(
        "Jumps make P&L more volatile",
        Source("Section 5.2.1, Figure 8b", "larger"),
        "std of P&L on the Black-Scholes delta, with jumps / without",
        lambda s: s.pnl(IMPLIED).std / s.pnl(PLAIN).std,
        HIGHER,
    )
    yield Test(
        "On the Black-Scholes delta, mean P&L peaks near expiry",
        Source("Section 5.2.1, Figure 8a", "a peak"),
        peaked,
        peak(IMPLIED),
        MUCH_HIGHER,
    )
    yield Test(
        "Merton's delta removes the peak",
        Source("Section 5.2.2", "has disappeared"),
        peaked,
        peak(MERTON),
        ALIKE,
    )
    yield Test(
        "On the Black-Scholes delta, unexplained P&L peaks too",
        Source("Section 5.2.1, Figure 8c", "the peak"),
        "mean unexplained P&L, near expiry / all dates",
        lambda s: s.unexplained(IMPLIED)[late].mean / s.unexplained(IMPLIED).mean,
        MUCH_HIGHER,
    )
    # The paper does not list the Greeks in its explain under jumps. These two turn on that.
    yield Test(
        "Its mean is slightly below that of P&L",
        Source("Section 5.2.1, Figure 8c", "slightly lower"),
        "mean on the Black-Scholes delta, unexplained P&L / P&L",
        lambda s: s.unexplained(IMPLIED).mean / s.pnl(IMPLIED).mean,
        SLIGHTLY_LOWER,
        if_outside=Verdict.DEFINITION,
    )
    yield Test(
        "Near expiry it is more volatile than P&L itself",
        Source("Section 5.2.1, Figure 8d", "even higher"),
        "std near expiry on the Black-Scholes delta, unexplained P&L / P&L",
        lambda s: s.unexplained(IMPLIED)[late].std / s.pnl(IMPLIED)[late].std,
        HIGHER,
        if_outside=Verdict.DEFINITION,
    )
    yield Test(
        "A put makes P&L much steadier",
        Source("Section 5.2.3, Figure 10b", "much lower"),
        "std of P&L, with the put / on the Black-Scholes delta",
        lambda s: s.pnl(MERTON_PUT).std / s.pnl(IMPLIED).std,
        MUCH_LOWER,
    )
    yield Test(
        "With the put, wealth is about as volatile as with no jumps",
        Source("Section 5.2.3", "similar"),
        "std of wealth, with jumps and the put / with neither",
        lambda s: s.total(MERTON_PUT).std / s.total(PLAIN).std,
        ALIKE,
    )
    yield Test(
        "The put makes unexplained P&L much more volatile near expiry",
        Source("Section 5.2.3, Figure 10d", "significantly higher"),
        "std of unexplained P&L near expiry, with the put / on the Black-Scholes delta",
        lambda s: s.unexplained(MERTON_PUT)[late].std / s.unexplained(IMPLIED)[late].std,
        MUCH_HIGHER,
        if_outside=Verdict.DEFINITION,
    )
    yield steadies_at_first(
        "On the Black-Scholes delta, hedging CVA steadies early P&L",
        Source("Section 5.2.1", "much lower"),
        IMPLIED,
    )
    yield steadies_at_first(
        "It does so on Merton's delta too",
        Source("Section 5.2.2, Figure 9b", "the same conclusion"),
        MERTON,
    )
    yield _same_effect(
        "With the put, hedging CVA works as it does with no jumps",
        Source("Section 5.2.3, Figure 11b", "similar"),
        MERTON_PUT,
        PLAIN,
    )


def _stress() -> Iterator[Test]:
    def from_jumps(setting: Setting) -> Figure:
        return lambda s: (s.total(setting).std / s.total(setting, "marked").std) ** 2

    remark, share = "Section 5.2.3, closing remark", "variance of wealth, no default / CVA marked"
    yield _steadies(
        "At 35% volatility, hedging CVA still makes P&L much steadier",
        Source(remark, "all conclusions remain the same"),
        HIGH_VOL,
    )
    yield Test(
        "Large jumps outweigh defaults",
        Source(remark, "dominates"),
        share,
        from_jumps(STRESSED),
        Between(low=0.5),
    )
    yield Test(
        "With the put they no longer do",
        Source(remark, "no longer the case"),
        share,
        from_jumps(STRESSED_PUT),
        Between(high=0.5),
    )
    yield Test(
        "With the put, large jumps leave more unexplained",
        Source(remark, "shifted upwards"),
        "std of unexplained P&L with no default, large jumps / ordinary ones",
        lambda s: s.unexplained(STRESSED_PUT).std / s.unexplained(MERTON_PUT).std,
        HIGHER,
    )
    unchanged = Source(remark, "remains unchanged")
    yield _same_effect(
        "Under large jumps, hedging CVA works as before on delta alone", unchanged, STRESSED, MERTON
    )
    yield _same_effect(
        "Under large jumps, hedging CVA works as before with the put",
        unchanged,
        STRESSED_PUT,
        MERTON_PUT,
    )
