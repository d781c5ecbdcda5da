"""The batches pooled into one sample, and the error of any figure that is worked out from it."""

import math
from collections.abc import Callable
from typing import Self

import numpy as np
from attrs import evolve, frozen

import desksim
from desksim.analysis.by_date import root_mean_square
from desksim.arrays import Floats, floats
from desksim.study.batches import Batch, Batches
from desksim.study.experiments import (
    MATURITY,
    NO_DEFAULT,
    PLAIN,
    RATE,
    Experiment,
    Setting,
    Size,
)
from desksim.study.verdicts import Estimate

GROWTH = math.exp(RATE * MATURITY)


@frozen(eq=False)
class Profile:
    """A metric's mean and standard deviation over paths, on some dates."""

    times: Floats
    means: Floats
    stds: Floats

    def __getitem__(self, dates: slice) -> Self:
        return type(self)(self.times[dates], self.means[dates], self.stds[dates])

    @property
    def mean(self) -> float:
        """Over the dates too."""
        return float(self.means.mean())

    @property
    def std(self) -> float:
        """The root mean square over the dates."""
        return root_mean_square(self.stds)


def analytic(size: Size) -> Profile:
    """The P&L that the gamma approximation gives the plain setting, with no default."""
    table = desksim.analytic_pnl(Experiment(PLAIN, "cash", size.steps).scenario(paths=1))
    return Profile(*floats(table[["time", "mean", "std"]]).T)


@frozen(eq=False)
class Sample:
    """The paths of every experiment. A `cva` is a treatment, for the bank, or else `NO_DEFAULT`."""

    size: Size
    batches: Batches

    def profile(self, setting: Setting, cva: str, metric: str, steps: int | None = None) -> Profile:
        """On every date, but for P&L, which today has none of."""
        desk = "trading" if cva == NO_DEFAULT else "bank"
        moments = [each.moments[desk, metric] for each in self._batches(setting, cva, steps)]
        means, stds = np.swapaxes(np.array(moments), 0, 1)
        mean, paths = means.mean(axis=0), self.size.paths_per_batch
        squares = ((paths - 1) * stds**2 + paths * (means - mean) ** 2).sum(axis=0)
        std = np.sqrt(squares / (paths * len(means) - 1))
        profile = Profile(np.linspace(0, MATURITY, len(mean)), mean, std)
        return profile[1:] if metric.startswith("pnl") else profile

    def wealth(self, setting: Setting, cva: str = NO_DEFAULT) -> Profile:
        """Terminal wealth."""
        return self.total(setting, cva)[-1:]

    def total(self, setting: Setting, cva: str = NO_DEFAULT) -> Profile:
        """The portfolio plus the wealth account, Π + w, on every date."""
        return self.profile(setting, cva, "total")

    def pnl(self, setting: Setting, cva: str = NO_DEFAULT) -> Profile:
        """The paper's portfolio P&L."""
        return self.profile(setting, cva, "pnl_portfolio")

    def unexplained(self, setting: Setting, cva: str = NO_DEFAULT) -> Profile:
        """What delta and gamma miss of the P&L."""
        return self.profile(setting, cva, "pnl_unexplained")

    def first_pnl(self, steps: int) -> Profile:
        """Of the first date of a grid, with no jumps and no default."""
        return self.profile(PLAIN, NO_DEFAULT, "pnl_portfolio", steps)[:1]

    def terminal(self, cva: str) -> Floats:
        """The bank's terminal wealth on each path of the plain setting."""
        return np.concatenate([each.terminal["bank"] for each in self._batches(PLAIN, cva)])

    def surplus(self, steps: int | None = None) -> Floats:
        """Each path's CVA charge less its discounted loss. The mean is the paper's ε(t0).

        An xVA desk that keeps the charge as cash ends with just this, and the interest on it.
        """
        batches = self._batches(PLAIN, "cash", steps)
        return np.concatenate([each.terminal["xva"] for each in batches]) / GROWTH

    @property
    def cva(self) -> float:
        """At inception, in the plain setting."""
        return self._batches(PLAIN, "cash")[0].cva

    def estimate(self, figure: Callable[["Sample"], float]) -> Estimate:
        """A figure with its jackknife error, from leaving out each batch in turn.

        A batch leaves every experiment at once, so a comparison of two keeps its pairing.
        """
        count = self.size.batches
        others = np.array([figure(self._without(batch)) for batch in range(count)])
        return Estimate(float(figure(self)), math.sqrt((count - 1) * others.var()), count - 1)

    def _without(self, batch: int) -> Self:
        rest = {key: each[:batch] + each[batch + 1 :] for key, each in self.batches.items()}
        return evolve(self, batches=rest)

    def _batches(self, setting: Setting, cva: str, steps: int | None = None) -> list[Batch]:
        if cva == NO_DEFAULT:  # The trading desk is the same under every treatment.
            cva = "cash" if setting == PLAIN else "marked"
        return self.batches[Experiment(setting, cva, steps or self.size.steps)]
