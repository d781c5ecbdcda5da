"""Defaults: how a name's credit is described, and the risk that follows on a run's dates."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Amount, Floats, floats
from desksim.market.risk_factors import RATE
from desksim.market.snapshot import CreditState
from desksim.market.time_grid import TimeGrid
from desksim.models.credit.cds import SIMPLE, CdsConvention, bootstrap
from desksim.models.credit.hazard_curve import HazardCurve
from desksim.models.credit.stochastic_hazard import StochasticHazard
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import HullWhite
from desksim.models.square_root import moments
from desksim.parameters import Parameters, Problem, choice, named, number, parameter, quoted, table
from desksim.records import changed

hazard = number(0, 100, like=0.02)
recovery_rate = number(0, 1, like=0.4)
PERCENT_HAZARD = 1.0


@frozen(kw_only=True, slots=False)
class Credit(Parameters):
    """How likely a name is to default, and what its creditors then recover."""

    hazard_rate: float | None = parameter(hazard, None, percent_from=PERCENT_HAZARD)
    """Defaults a year. Zero for a name that cannot default."""
    cds_spreads: dict[str, float] | None = parameter(
        named(number(0, 100, like=0.005), most=100, like='{"1Y" = 0.005, "5Y" = 0.012}'), None
    )
    """Par spreads by tenor, in place of a hazard rate."""
    cds_convention: str | None = parameter(choice(("isda", "simple")), None)
    """By default "isda" where spreads are quoted on a valuation date, and otherwise "simple"."""
    recovery: float | None = parameter(recovery_rate, None)
    stochastic_hazard: StochasticHazard | None = parameter(table(StochasticHazard), None)

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_one_curve(), self._has_recovery()]

    def _has_one_curve(self) -> Iterator[Problem]:
        if self.hazard_rate is None and self.cds_spreads is None:
            yield "hazard_rate", "is missing. Give one (0 if it cannot default), or cds_spreads."
        elif self.hazard_rate is not None and self.cds_spreads is not None:
            yield "cds_spreads", "stands beside hazard_rate. Keep one of the two."

    def _has_recovery(self) -> Iterator[Problem]:
        if self.recovery is None and (self.hazard_rate or self.cds_spreads):
            yield "recovery", "is missing. Give the share recovered at a default, such as 0.4."

    def warnings(self) -> Iterator[Problem]:
        yield from super().warnings()
        for tenor, spread in (self.cds_spreads or {}).items():
            if spread >= 0.5:
                remedy = f"For {spread:g} basis points write {spread / 1e4:g}."
                remedy += f" For {spread:g}% write {spread / 100:g}." * (spread < 20)
                yield f"cds_spreads.{quoted(tenor)}", f"{spread:g} is {spread:.0%} a year. {remedy}"

    def convention(self, today: date | None) -> CdsConvention:
        """The convention of the name's CDS, as they are quoted and as the desks trade them."""
        usual = "simple" if today is None or self.cds_spreads is None else "isda"
        return CdsConvention.isda(today) if (self.cds_convention or usual) == "isda" else SIMPLE

    def curve(self, discount_curve: RateCurve, today: date | None = None) -> HazardCurve:
        """The hazard curve, given the risk-free curve at which CDS spreads are quoted."""
        if self.cds_spreads is None:
            return HazardCurve.flat(self.hazard_rate or 0.0)
        return bootstrap(
            self.cds_spreads, self.recovery or 0.0, discount_curve, self.convention(today)
        )


@frozen(eq=False)
class DefaultRisk:
    """A name's chance of default on the dates of a run.

    A random hazard rate is a square-root factor, which starts at and reverts to the curve's
    lowest rate, plus the shift that keeps the probability of survival on the curve.
    """

    curve: HazardCurve
    recovery: float
    stochastic: StochasticHazard | None
    time_grid: TimeGrid

    @property
    def loss_given_default(self) -> float:
        """The share of an exposure that a default costs."""
        return 1 - self.recovery

    @cached_property
    def times(self) -> Floats:
        """The calendar's times."""
        return np.array(self.time_grid.times)

    @cached_property
    def cumulative(self) -> Floats:
        """The curve's hazard rate, integrated to each date."""
        return self.curve.cumulative(self.times)

    @cached_property
    def survival(self) -> Floats:
        """The probability, seen from inception, of no default by each date."""
        return np.exp(-self.cumulative)

    @property
    def first_factor(self) -> float:
        """Where the factor starts, and its mean."""
        return min(self.curve.rates)

    @property
    def high_factor(self) -> float:
        """A level of the factor that few paths pass."""
        if self.stochastic is None:
            return self.first_factor
        memory = min(self.times[-1], 0.5 / max(self.stochastic.reversion, 1e-9))
        return float((self.first_factor**0.5 + 2 * self.stochastic.vol * memory**0.5) ** 2)

    @cached_property
    def _shift(self) -> Floats:
        """The hazard rate less the factor, integrated to each date."""
        log_scale, slope = self._bond(self.times)
        return self.cumulative + log_scale - slope * self.first_factor

    def _bond(self, time: Floats) -> tuple[Floats, Floats]:
        if self.stochastic is None:
            return np.zeros_like(time), np.zeros_like(time)
        return self.stochastic.bond(self.first_factor, time)

    def survival_from(self, step: int) -> tuple[Floats, Floats]:
        """`a` and `b` for this date and each later one. A name that stands on this date survives
        to them with probability a × exp(−b × factor). Without a factor, `b` is zero."""
        log_scale, slope = self._bond(self.times[step:] - self.times[step])
        return np.exp(log_scale - (self._shift[step:] - self._shift[step])), slope

    def rate_covariances(self, model: HullWhite) -> Floats:
        """For each interval, the covariance of the moves in the hazard factor and the rate factor.

        The square root of the hazard factor is taken at its mean, as if it were gamma distributed.
        """
        from scipy.special import poch

        law, mean, lengths = self.stochastic, self.first_factor, np.diff(self.times)
        if law is None or not (correlation := (law.correlation or {}).get(RATE)) or not mean:
            return np.zeros_like(lengths)
        spreads = [moments(law.reversion, mean, law.vol, t)[1] for t in self.times[:-1]]
        shape = mean**2 / np.array([max(level + slope * mean, 1e-12) for level, slope in spreads])
        root = poch(shape, 0.5) * np.sqrt(mean / shape)
        return floats(correlation * law.vol * root * np.sqrt(lengths * model.variance(lengths)))

    def hazard_up_to(self, step: int, before: Floats | None, factor: Floats | None) -> Amount:
        """The hazard rate integrated from the date before, given the factor on both dates."""
        shift = float(self._shift[step] - self._shift[step - 1])
        if before is None or factor is None:
            return shift
        return (before + factor) * (self.time_grid.interval(step) / 2) + shift

    def times_hazard(self, multiple: float) -> "DefaultRisk":
        """The risk with every hazard rate multiplied.

        A multiple m of a square-root factor is one too, with m times the mean and √m times the vol.
        """
        curve = evolve(self.curve, rates=tuple(multiple * rate for rate in self.curve.rates))
        law = self.stochastic and changed(self.stochastic, vol=self.stochastic.vol * multiple**0.5)
        return DefaultRisk(curve, self.recovery, law, self.time_grid)

    def first_state(self, paths: int) -> CreditState:
        """Every path at inception."""
        factor = None if self.stochastic is None else np.full(paths, self.first_factor)
        return CreditState(np.ones(paths), np.zeros(0, dtype=np.intp), factor)

    def states(
        self,
        default_threshold: Floats,
        normals: Iterator[Floats],
        multiples: Mapping[int, float],
        forced: int | None,
    ) -> Iterator[CreditState]:
        """A name defaults when its integrated hazard rate passes a unit exponential threshold.

        `normals` drive the factor, and are not drawn where there is none. `multiples` are those
        of the hazard rates on each date with a shock. Such a date has two states, before the
        multiple and after it. On the step `forced` every path that still stands defaults.
        """
        risk, state = self, self.first_state(len(default_threshold))
        yield state
        left = default_threshold.copy()
        for step in range(1, self.time_grid.steps + 1):
            factor = state.factor
            if risk.stochastic is not None and state.factor is not None:
                interval = self.time_grid.interval(step)
                factor = risk.stochastic.step(
                    state.factor, risk.first_factor, interval, next(normals)
                )
                left -= (state.factor + factor) * (interval / 2)
            defaulted = np.flatnonzero(state.alive if step == forced else left < risk._shift[step])
            left[defaulted] = np.inf
            alive = state.alive.copy()
            alive[defaulted] = 0.0
            state = CreditState(alive, defaulted, factor)
            yield state
            if (multiple := multiples.get(step)) is not None:
                before, risk = risk, risk.times_hazard(multiple)
                left += risk._shift[step] - before._shift[step]
                state = evolve(state, factor=None if factor is None else multiple * factor)
                yield state
