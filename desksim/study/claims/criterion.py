"""A claim before it is measured, and the claims about hedging CVA that recur."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from desksim.study.experiments import (
    Setting,
)
from desksim.study.sample import Sample
from desksim.study.verdicts import (
    ALIKE,
    MUCH_LOWER,
    Between,
    Claim,
    Source,
    Verdict,
)

Figure: TypeAlias = Callable[[Sample], float]


class Criterion(NamedTuple):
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
        return Claim(
            self.statement, self.source, self.measure, figure, self.rule, if_outside=self.if_outside
        )


def risk_left(s: Sample, setting: Setting, dates: slice = slice(None)) -> float:
    """The share of the standard deviation of P&L that is left once CVA is hedged."""
    return s.pnl(setting, "hedged")[dates].std / s.pnl(setting, "marked")[dates].std


def steadies(statement: str, source: Source, setting: Setting) -> Criterion:
    """The claim that hedging CVA makes P&L much steadier in a setting."""
    measure = "std of P&L, CVA hedged / marked"
    return Criterion(statement, source, measure, lambda s: risk_left(s, setting), MUCH_LOWER)


def same_effect(statement: str, source: Source, setting: Setting, base: Setting) -> Criterion:
    """The claim that hedging CVA removes the same share of the risk as in a base setting."""
    measure = f"share of the std of P&L that the CVA hedge leaves, here / for {base.name}"
    return Criterion(
        statement, source, measure, lambda s: risk_left(s, setting) / risk_left(s, base), ALIKE
    )
