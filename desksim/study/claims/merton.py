"""The claims of the paper's section 5.2, in a market with Merton's jumps."""

from collections.abc import Iterator

from desksim.study.claims.criterion import Criterion, Figure, risk_left, same_effect, steadies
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
from desksim.study.verdicts import (
    ALIKE,
    HIGHER,
    MUCH_HIGHER,
    MUCH_LOWER,
    SLIGHTLY_LOWER,
    Between,
    Source,
    Verdict,
)


def jumps(size: Size) -> Iterator[Criterion]:
    """Figures are for the portfolio with no default, unless they name a treatment of CVA."""
    few = max(size.steps // 40, 1)
    early, late = slice(few), slice(-few, None)

    def peak(setting: Setting) -> Figure:
        return lambda s: s.pnl(setting)[late].mean / s.pnl(setting).mean

    def steadies_at_first(statement: str, source: Source, setting: Setting) -> Criterion:
        measure = "std of P&L on the first dates, CVA hedged / marked"
        return Criterion(
            statement, source, measure, lambda s: risk_left(s, setting, early), MUCH_LOWER
        )

    peaked = "mean P&L, near expiry / all dates"
    yield Criterion(
        "With no default, jumps about double the volatility of wealth",
        Source("Section 5.2.1", "roughly twice"),
        "std of wealth on the Black-Scholes delta, with jumps / without",
        lambda s: s.total(IMPLIED).std / s.total(PLAIN).std,
        Between.about(2),
    )
    yield Criterion(
        "Beside defaults, jumps add little to it",
        Source("Section 5.2.1", "no significant differences"),
        "std of wealth with CVA marked, with jumps / without",
        lambda s: s.total(IMPLIED, "marked").std / s.total(PLAIN, "marked").std,
        ALIKE,
    )
    yield Criterion(
        "Jumps make P&L more volatile",
        Source("Section 5.2.1, Figure 8b", "larger"),
        "std of P&L on the Black-Scholes delta, with jumps / without",
        lambda s: s.pnl(IMPLIED).std / s.pnl(PLAIN).std,
        HIGHER,
    )
    yield Criterion(
        "On the Black-Scholes delta, mean P&L peaks near expiry",
        Source("Section 5.2.1, Figure 8a", "a peak"),
        peaked,
        peak(IMPLIED),
        MUCH_HIGHER,
    )
    yield Criterion(
        "Merton's delta removes the peak",
        Source("Section 5.2.2", "has disappeared"),
        peaked,
        peak(MERTON),
        ALIKE,
    )
    yield Criterion(
        "On the Black-Scholes delta, unexplained P&L peaks too",
        Source("Section 5.2.1, Figure 8c", "the peak"),
        "mean unexplained P&L, near expiry / all dates",
        lambda s: s.unexplained(IMPLIED)[late].mean / s.unexplained(IMPLIED).mean,
        MUCH_HIGHER,
    )
    # The paper does not list the Greeks in its explain under jumps. These two turn on that.
    yield Criterion(
        "Its mean is slightly below that of P&L",
        Source("Section 5.2.1, Figure 8c", "slightly lower"),
        "mean on the Black-Scholes delta, unexplained P&L / P&L",
        lambda s: s.unexplained(IMPLIED).mean / s.pnl(IMPLIED).mean,
        SLIGHTLY_LOWER,
        if_outside=Verdict.DEFINITION,
    )
    yield Criterion(
        "Near expiry it is more volatile than P&L itself",
        Source("Section 5.2.1, Figure 8d", "even higher"),
        "std near expiry on the Black-Scholes delta, unexplained P&L / P&L",
        lambda s: s.unexplained(IMPLIED)[late].std / s.pnl(IMPLIED)[late].std,
        HIGHER,
        if_outside=Verdict.DEFINITION,
    )
    yield Criterion(
        "A put makes P&L much steadier",
        Source("Section 5.2.3, Figure 10b", "much lower"),
        "std of P&L, with the put / on the Black-Scholes delta",
        lambda s: s.pnl(MERTON_PUT).std / s.pnl(IMPLIED).std,
        MUCH_LOWER,
    )
    yield Criterion(
        "With the put, wealth is about as volatile as with no jumps",
        Source("Section 5.2.3", "similar"),
        "std of wealth, with jumps and the put / with neither",
        lambda s: s.total(MERTON_PUT).std / s.total(PLAIN).std,
        ALIKE,
    )
    yield Criterion(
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
    yield same_effect(
        "With the put, hedging CVA works as it does with no jumps",
        Source("Section 5.2.3, Figure 11b", "similar"),
        MERTON_PUT,
        PLAIN,
    )


def stress() -> Iterator[Criterion]:
    """The claims about a higher volatility and larger jumps."""

    def from_jumps(setting: Setting) -> Figure:
        return lambda s: (s.total(setting).std / s.total(setting, "marked").std) ** 2

    remark, share = "Section 5.2.3, closing remark", "variance of wealth, no default / CVA marked"
    yield steadies(
        "At 35% volatility, hedging CVA still makes P&L much steadier",
        Source(remark, "all conclusions remain the same"),
        HIGH_VOL,
    )
    yield Criterion(
        "Large jumps outweigh defaults",
        Source(remark, "dominates"),
        share,
        from_jumps(STRESSED),
        Between(low=0.5),
    )
    yield Criterion(
        "With the put they no longer do",
        Source(remark, "no longer the case"),
        share,
        from_jumps(STRESSED_PUT),
        Between(high=0.5),
    )
    yield Criterion(
        "With the put, large jumps leave more unexplained",
        Source(remark, "shifted upwards"),
        "std of unexplained P&L with no default, large jumps / ordinary ones",
        lambda s: s.unexplained(STRESSED_PUT).std / s.unexplained(MERTON_PUT).std,
        HIGHER,
    )
    unchanged = Source(remark, "remains unchanged")
    yield same_effect(
        "Under large jumps, hedging CVA works as before on delta alone", unchanged, STRESSED, MERTON
    )
    yield same_effect(
        "Under large jumps, hedging CVA works as before with the put",
        unchanged,
        STRESSED_PUT,
        MERTON_PUT,
    )
