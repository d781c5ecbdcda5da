"""The scenarios of the study. Each is the paper's call, in some market and under some hedge.

All have two desks. The trading desk hedges the risk-free value and never feels a default, so it is
the paper's portfolio without counterparty risk, and the bank is the one with it.
"""

from typing import Any

from attrs import evolve, field, frozen

import desksim

SPOT, STRIKE, MATURITY, RATE, SHARES = 100.0, 95.0, 1.0, 0.1, 100
CLIENT = desksim.Counterparty(hazard_rate=0.2, recovery=0.5)
PUT = desksim.HedgeOption(type="put", underlying="ACME", strike=90, maturity=MATURITY)
JUMPS = desksim.Merton(vol=0.2, jump_intensity=0.1, jump_mean=-0.125, jump_vol=0.1)
STRESSED_JUMPS = evolve(JUMPS, jump_intensity=0.2, jump_mean=-0.4, jump_vol=0.2)


@frozen
class Size:
    """How much is simulated. Batch n has the seed n, in every experiment."""

    batches: int
    paths_per_batch: int
    steps: int = 200
    other_steps: tuple[int, ...] = (10, 25, 50, 100, 400)
    """The further grids on which convergence is measured."""

    def __attrs_post_init__(self) -> None:
        if self.batches < 2 or self.paths_per_batch < 100 or len(self.grids) < 2:
            raise desksim.InputError(
                "size: is too small to give errors and rates of convergence. "
                "Give at least 2 batches of 100 paths, and two numbers of steps."
            )

    @property
    def paths(self) -> int:
        """In each experiment."""
        return self.batches * self.paths_per_batch

    @property
    def grids(self) -> list[int]:
        """Every number of steps, from the coarsest."""
        return sorted({self.steps, *self.other_steps})


FULL, QUICK = Size(10, 10_000), Size(5, 2_000)


@frozen
class Setting:
    """A market and a hedge."""

    name: str
    model: desksim.BlackScholes | desksim.Merton = field(eq=False)
    hedging: desksim.Hedging = field(default=desksim.Hedging(), eq=False)


_WITH_PUT = desksim.Hedging(policy="jump", options=(PUT,))
PLAIN = Setting("Black-Scholes, delta", desksim.BlackScholes(vol=0.2))
IMPLIED = Setting("Merton, Black-Scholes delta", JUMPS, desksim.Hedging(model="black_scholes"))
MERTON = Setting("Merton, delta", JUMPS)
MERTON_PUT = Setting("Merton, delta and put", JUMPS, _WITH_PUT)
HIGH_VOL = Setting("Stressed Black-Scholes, delta", desksim.BlackScholes(vol=0.35))
STRESSED = Setting("Stressed Merton, delta", STRESSED_JUMPS)
STRESSED_PUT = Setting("Stressed Merton, delta and put", STRESSED_JUMPS, _WITH_PUT)
SETTINGS = (PLAIN, IMPLIED, MERTON, MERTON_PUT, HIGH_VOL, STRESSED, STRESSED_PUT)

NO_DEFAULT = "none"
"""Stands beside the treatments of CVA for the portfolio whose client cannot default."""


def treatments(setting: Setting) -> tuple[str, ...]:
    """What the bank does about CVA, in the experiments of a setting."""
    return ("ignored", "cash", "marked", "hedged") if setting == PLAIN else ("marked", "hedged")


@frozen
class Experiment:
    """One scenario, but for its paths."""

    setting: Setting
    cva: str
    steps: int

    def scenario(self, paths: int, seed: int = 1, **changes: Any) -> desksim.Scenario:
        """On some paths. `changes` replace whole tables."""
        stock = desksim.Stock(spot=SPOT, model=self.setting.model)
        call = {"type": "call", "underlying": "ACME", "strike": STRIKE, "maturity": MATURITY}
        tables = {
            "name": f"{self.setting.name}, CVA {self.cva}",
            "simulation": {"paths": paths, "steps_per_year": self.steps, "seed": seed},
            "market": desksim.Market(rate=RATE, stocks={"ACME": stock}),
            "counterparties": {"Client": CLIENT},
            "trades": [call | {"quantity": SHARES, "counterparty": "Client"}],
            "bank": desksim.Bank(structure="two_desks", cva=self.cva),
            "hedging": self.setting.hedging,
        }
        return desksim.Scenario.from_table(tables | changes)


def experiments(size: Size) -> list[Experiment]:
    """Each setting under each treatment, and the plain one on the other grids."""
    main = [Experiment(each, cva, size.steps) for each in SETTINGS for cva in treatments(each)]
    return main + [Experiment(PLAIN, "cash", steps) for steps in size.grids if steps != size.steps]
