"""What the paper says of its results, each with a figure that could prove it wrong.

The paper reads its results from plots, so its words are given one meaning throughout: "about" is
within a quarter, and "far" or "much" is by more than a quarter.
"""

import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from desksim.study import series
from desksim.study.experiments import (
    HIGH_VOL,
    IMPLIED,
    MERTON,
    MERTON_PUT,
    PLAIN,
    STRESSED,
    STRESSED_PUT,
    Setting,
    Size,
)
from desksim.study.sample import GROWTH, Sample, analytic
from desksim.study.verdicts import Between, Claim, Equal, Rule

ABOUT_ONE, ABOUT_TWO = Between.about(1), Between.about(2)
HIGHER, FAR_HIGHER = Between(low=1), Between(low=1.25)
LOWER, A_LITTLE_LOWER, FAR_LOWER = Between(high=1), Between(0.75, 1), Between(high=0.75)
UNCHANGED, IN_LINE = Equal(1, resolution=0.01), Between(0.9, 1.1)
NOTHING = Equal(0, resolution=15)
"""Of an amount, to a tenth of the CVA."""

Figure: TypeAlias = Callable[[Sample], float]
Test: TypeAlias = tuple[str, str, Figure, Rule]
"""A claim before its figure is measured."""


def claims(sample: Sample) -> dict[str, list[Claim]]:
    """By topic."""
    tests = {
        "Charging CVA": _charging(),
        "Marking and hedging CVA": _hedging(),
        "Convergence and the analytic variance": _convergence(sample.size),
        "Jumps": _jumps(sample.size),
        "Stressed markets": _stress(),
    }
    simulated = {
        topic: [
            Claim(says, what, sample.estimate(figure), rule) for says, what, figure, rule in each
        ]
        for topic, each in tests.items()
    }
    return simulated | {"Merton's formula": list(series.claims())}


def _charging() -> Iterator[Test]:
    def loss(s: Sample) -> float:
        return s.wealth(PLAIN, "ignored").mean / (s.cva * GROWTH)

    def breaks_even(statement: str, cva: str) -> Test:
        return statement, "mean terminal wealth", lambda s: s.wealth(PLAIN, cva).mean, NOTHING

    uncharged = "mean terminal wealth over the CVA with interest"
    yield (
        "With no default, the delta-hedged call breaks even",
        "mean terminal wealth",
        lambda s: s.wealth(PLAIN).mean,
        NOTHING,
    )
    yield "A bank that does not charge CVA loses that much", uncharged, loss, Equal(-1, 0.1)
    yield "The paper's formula, as printed, makes that a gain", uncharged, loss, Equal(1, 0.1)
    yield breaks_even("Charged and kept as cash, CVA makes good the loss", "cash")
    yield breaks_even("The bank breaks even with CVA marked", "marked")
    yield breaks_even("The bank breaks even with CVA hedged", "hedged")
    yield (
        "The charge covers the loss at default",
        "CVA less the mean discounted loss",
        lambda s: s.surplus().mean(),
        NOTHING,
    )


def _hedging() -> Iterator[Test]:
    yield (
        "Defaults make wealth far less certain",
        "std of terminal wealth, CVA marked over no default",
        lambda s: s.wealth(PLAIN, "marked").std / s.wealth(PLAIN).std,
        FAR_HIGHER,
    )
    yield (
        "Unhedged CVA lowers mean P&L a little",
        "mean P&L, CVA marked over no default",
        lambda s: s.pnl(PLAIN, "marked").mean / s.pnl(PLAIN).mean,
        A_LITTLE_LOWER,
    )
    yield (
        "Unhedged CVA makes P&L far more volatile",
        "P&L std, CVA marked over no default",
        lambda s: s.pnl(PLAIN, "marked").std / s.pnl(PLAIN).std,
        FAR_HIGHER,
    )
    yield (
        "That gap closes by expiry",
        "the same, on the last date",
        lambda s: s.pnl(PLAIN, "marked")[-1:].std / s.pnl(PLAIN)[-1:].std,
        ABOUT_ONE,
    )
    yield (
        "The stock's move explains much of the P&L",
        "unexplained std over P&L std, CVA marked",
        lambda s: s.unexplained(PLAIN, "marked").std / s.pnl(PLAIN, "marked").std,
        FAR_LOWER,
    )
    yield _steadies("Hedging CVA makes P&L far steadier", PLAIN, FAR_LOWER)
    yield (
        "Hedging CVA leaves unexplained P&L alone",
        "unexplained std, CVA hedged over marked",
        lambda s: s.unexplained(PLAIN, "hedged").std / s.unexplained(PLAIN, "marked").std,
        UNCHANGED,
    )
    yield (
        "Hedging CVA leaves the spread of wealth alone",
        "std of terminal wealth, CVA hedged over marked",
        lambda s: s.wealth(PLAIN, "hedged").std / s.wealth(PLAIN, "marked").std,
        UNCHANGED,
    )


def _steadies(statement: str, setting: Setting, rule: Rule = LOWER) -> Test:
    def figure(s: Sample) -> float:
        return s.pnl(setting, "hedged").std / s.pnl(setting, "marked").std

    return statement, "P&L std, CVA hedged over marked", figure, rule


def _convergence(size: Size) -> Iterator[Test]:
    formula, group = analytic(size), size.paths_per_batch // 10

    def order(figures: list[float]) -> float:
        return -float(np.polyfit(np.log(size.grids), np.log(figures), 1)[0])

    def typical_error(s: Sample, paths: int) -> float:
        surplus = s.surplus()
        groups = surplus[: len(surplus) // paths * paths].reshape(-1, paths)
        return math.sqrt(np.mean(groups.mean(axis=1) ** 2))

    power = "power of the step size that it goes by"
    yield (
        "The first date's mean P&L vanishes with the step",
        power,
        lambda s: order([s.first_pnl(steps).mean for steps in size.grids]),
        ABOUT_ONE,
    )
    yield (
        "Its standard deviation vanishes too",
        power,
        lambda s: order([s.first_pnl(steps).std for steps in size.grids]),
        ABOUT_ONE,
    )
    yield (
        "More paths bring the CVA error towards zero",
        f"its root mean square, on {size.paths_per_batch:,} paths over {group:,}",
        lambda s: typical_error(s, size.paths_per_batch) / typical_error(s, group),
        LOWER,
    )
    yield (
        "P&L grows far more volatile towards expiry",
        "P&L std with no default, last date over first",
        lambda s: s.pnl(PLAIN)[-1:].std / s.pnl(PLAIN)[:1].std,
        FAR_HIGHER,
    )
    yield (
        "The analytic variance agrees with the simulation",
        "P&L std, analytic over simulated",
        lambda s: formula.std / s.pnl(PLAIN).std,
        IN_LINE,
    )
    yield (
        "It still does at expiry",
        "the same, on the last two dates",
        lambda s: formula[-2:].std / s.pnl(PLAIN)[-2:].std,
        IN_LINE,
    )


def _jumps(size: Size) -> Iterator[Test]:
    late = slice(-max(size.steps // 40, 1), None)

    def peak(setting: Setting) -> Figure:
        return lambda s: s.pnl(setting)[late].mean / s.pnl(setting).mean

    peaked = "mean P&L with no default, near expiry over all dates"
    yield (
        "Jumps about double the spread of wealth with no default",
        "std of terminal wealth on the Black-Scholes delta, jumps over none",
        lambda s: s.wealth(IMPLIED).std / s.wealth(PLAIN).std,
        ABOUT_TWO,
    )
    yield (
        "Beside defaults, jumps add little to it",
        "the same, with CVA marked",
        lambda s: s.wealth(IMPLIED, "marked").std / s.wealth(PLAIN, "marked").std,
        ABOUT_ONE,
    )
    yield (
        "Jumps make P&L more volatile",
        "P&L std on the Black-Scholes delta with no default, jumps over none",
        lambda s: s.pnl(IMPLIED).std / s.pnl(PLAIN).std,
        HIGHER,
    )
    yield (
        "On the Black-Scholes delta, mean P&L peaks near expiry",
        peaked,
        peak(IMPLIED),
        FAR_HIGHER,
    )
    yield "Merton's delta removes the peak", peaked, peak(MERTON), ABOUT_ONE
    yield (
        "On the Black-Scholes delta, unexplained P&L peaks too",
        "mean unexplained P&L with no default, near expiry over all dates",
        lambda s: s.unexplained(IMPLIED)[late].mean / s.unexplained(IMPLIED).mean,
        FAR_HIGHER,
    )
    yield (
        "Its mean is only a little below that of P&L",
        "mean unexplained over mean P&L, no default",
        lambda s: s.unexplained(IMPLIED).mean / s.pnl(IMPLIED).mean,
        A_LITTLE_LOWER,
    )
    yield (
        "Near expiry it is more volatile than P&L itself",
        "unexplained std over P&L std there, Black-Scholes delta, no default",
        lambda s: s.unexplained(IMPLIED)[late].std / s.pnl(IMPLIED)[late].std,
        HIGHER,
    )
    yield (
        "A put makes P&L far steadier",
        "P&L std with no default, put over Black-Scholes delta",
        lambda s: s.pnl(MERTON_PUT).std / s.pnl(IMPLIED).std,
        FAR_LOWER,
    )
    yield (
        "With it, wealth is about as certain as with no jumps, or more so",
        "std of terminal wealth with no default, put over no jumps",
        lambda s: s.wealth(MERTON_PUT).std / s.wealth(PLAIN).std,
        Between(high=ABOUT_ONE.high),
    )
    yield (
        "The put raises the late peak of unexplained P&L",
        "unexplained std near expiry, put over Black-Scholes delta, no default",
        lambda s: s.unexplained(MERTON_PUT)[late].std / s.unexplained(IMPLIED)[late].std,
        HIGHER,
    )
    yield _steadies("Hedging CVA steadies P&L on the Black-Scholes delta", IMPLIED)
    yield _steadies("Hedging CVA steadies P&L on Merton's delta", MERTON)
    yield _steadies("Hedging CVA steadies P&L with the put", MERTON_PUT)


def _stress() -> Iterator[Test]:
    def from_jumps(setting: Setting) -> Figure:
        return lambda s: (s.wealth(setting).std / s.wealth(setting, "marked").std) ** 2

    share = "variance of terminal wealth, no default over CVA marked"
    yield _steadies("At 35% volatility, hedging CVA still helps much", HIGH_VOL, FAR_LOWER)
    yield "Large jumps outweigh defaults", share, from_jumps(STRESSED), Between(low=0.5)
    yield "With the put they no longer do", share, from_jumps(STRESSED_PUT), Between(high=0.5)
    yield (
        "With the put, large jumps leave more unexplained",
        "unexplained std with no default, stressed over base",
        lambda s: s.unexplained(STRESSED_PUT).std / s.unexplained(MERTON_PUT).std,
        HIGHER,
    )
    yield _steadies("Under large jumps, hedging CVA steadies P&L on delta alone", STRESSED)
    yield _steadies("Under large jumps, hedging CVA steadies P&L with the put", STRESSED_PUT)
