"""How the book's risk-free value and its CVA answer each quote, and each default.

A quote is bumped up and down, and the netting sets that depend on it are revalued on the same
random numbers. CVA is a positive amount, so the book's worth moves by the value's figure less the
CVA's.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, floats
from desksim.engine.plan import Plan
from desksim.errors import InputError, shown
from desksim.market import World
from desksim.parameters import Refusal
from desksim.pricing.cva.method import PricedNettingSet
from desksim.pricing.cva.regression.exposures import BATCHES
from desksim.pricing.cva.regression.marks import Regressed
from desksim.pricing.workers import Workers
from desksim.scenario import Scenario
from desksim.valuation import Row, revaluation
from desksim.valuation.bumps import Bump, bumps_of, in_market, risks_under, with_valuer
from desksim.valuation.revaluation import risk_free_value, standard_error

SAME_CURVE = 1e-11
"""Log discount factors that differ by less than this differ by the bootstrap's rounding."""


class _Side(NamedTuple):
    """The world after a quote has moved by some amount."""

    move: float
    world: World


@frozen(eq=False, slots=False)
class Sensitivities:
    """Works out the table for one scenario."""

    scenario: Scenario
    plan: Plan
    workers: Workers

    def rows(self) -> list[Row]:
        """Those of the value, then those of the CVA."""
        stocks = list(dict.fromkeys(s for each in self._book for s in each.netting_set.by_stock))
        clients = list(self.plan.world.default_risks)
        bumps = list(bumps_of(self.scenario, stocks, clients))
        counted = self.workers.counted("moving each quote", bumps)
        rows = [row for bump in counted for row in self._of(bump)]
        rows += [row for client in clients for row in self._jump_to_default(client)]
        return sorted(rows, key=lambda row: row["measure"] != "value")

    @cached_property
    def _book(self) -> list[PricedNettingSet]:
        return list(map(with_valuer, self.plan.prices.pricer.book))

    @cached_property
    def _paths(self) -> int:
        fitted = sum(isinstance(cva, Regressed) for cva in self.plan.prices.pricer.cvas.values())
        asked = self.scenario.simulation.regression_paths
        return revaluation.paths_for(max(fitted, 1), self.plan.world, asked)

    def _of(self, bump: Bump) -> Iterator[Row]:
        up, down = sides = self._sides(bump)
        value, cva, per_unit = 0.0, np.zeros(BATCHES), bump.unit / (up.move - down.move)
        for priced in filter(bump.touches, self._book):
            if bump.kind == "dv01" and _have_same_curves(priced, up.world, down.world):
                continue
            moved = [self._in_world(priced, side.world) for side in sides]
            if bump.kind == "delta":
                own = (each for each in priced.portfolios if each.underlying == bump.name)
                value += float(next(own).opening.delta[0])
            else:
                value += per_unit * (risk_free_value(moved[0]) - risk_free_value(moved[1]))
            if priced.netting_set.name in self.plan.prices.pricer.cvas:
                cva += per_unit * np.subtract(*self._cvas(bump, priced, moved, sides))
        about = bump.kind, bump.name, bump.bucket
        if bump.kind != "cs01":
            yield _row("value", *about, value, 0.0)
        yield _row("cva", *about, float(cva.mean()), standard_error(cva))

    def _sides(self, bump: Bump) -> list[_Side]:
        """Up and down. Where no curve fits one of them, today's market takes its place."""
        world, sides = self.plan.world, []
        for move in (bump.size, -bump.size * (bump.room > bump.size)):
            sides.append(_Side(0.0, world))
            with suppress(Refusal):
                quotes = bump.moved(move)
                risks = risks_under(quotes, self.scenario, world.default_risks)
                sides[-1] = _Side(move, evolve(world, market=quotes.market, default_risks=risks))
        if sides[0].move == sides[1].move:
            raise InputError(
                f"{shown(bump.name)}: no curve fits once its {bump.bucket} quote moves by a basis "
                "point, so it has no sensitivity. Check it against the quotes beside it."
            )
        return sides

    def _in_world(self, priced: PricedNettingSet, world: World) -> PricedNettingSet:
        risk = world.default_risks.get(priced.netting_set.counterparty)
        return evolve(in_market(priced, self.scenario.market, world.market), risk=risk)

    def _cvas(
        self,
        bump: Bump,
        priced: PricedNettingSet,
        moved: list[PricedNettingSet],
        sides: list[_Side],
    ) -> list[Floats]:
        """By batch, on each side."""
        if (
            bump.kind == "cs01"
            and (positive := self._exposures.get(priced.netting_set.name)) is not None
        ):
            return [revaluation.cva_of(each, positive) for each in moved]
        variants = [
            (with_valuer(each), side.world) for each, side in zip(moved, sides, strict=True)
        ]
        return revaluation.bumped_cvas(variants, self._paths)

    @cached_property
    def _exposures(self) -> dict[str, Floats]:
        """Of the simulated sets whose hazard rate is not random. A CDS quote does not move them."""
        found, cvas = {}, self.plan.prices.pricer.cvas
        for priced in self._book:
            name, risk = priced.netting_set.name, priced.risk
            if isinstance(cvas.get(name), Regressed) and risk and risk.stochastic is None:
                (walk,) = revaluation.walks([(priced, self.plan.world)], self._paths)
                found[name] = revaluation.exposure_batches(walk)[0][0]
        return found

    def _jump_to_default(self, client: str) -> Iterator[Row]:
        """A default now loses LGD × max(value − collateral held, 0), and releases the CVA."""
        exposure = cva = error = 0.0
        for priced in (each for each in self._book if each.netting_set.counterparty == client):
            inception = self.plan.prices.inception[priced.netting_set.name]
            value = floats([inception.amounts["value"]])
            held = 0.0 if priced.agent is None else priced.agent.margin(0, value, None).held[0]
            exposure += max(float(value[0] - held), 0.0)
            cva, error = cva + inception.amounts["cva"], error + inception.cva_error
        loss = self.plan.world.default_risks[client].loss_given_default * exposure
        yield _row("value", "jump_to_default", client, "", -loss, 0.0)
        yield _row("cva", "jump_to_default", client, "", -cva, error)


def _have_same_curves(priced: PricedNettingSet, first: World, second: World) -> bool:
    """Whether two worlds agree on all the rates and hazard rates of a netting set's life."""
    times, client = floats(priced.times), priced.netting_set.counterparty
    indices = {first.market.index, *(swap.legs.index.name for swap in priced.netting_set.swaps)}

    def integrals(world: World) -> Floats:
        curves = [world.market.discount_curve, *map(world.market.projection_curve, indices)]
        hazard = [world.default_risks[client].cumulative[: len(times)]] if priced.risk else []
        return floats([curve.integral(0.0, times) for curve in curves] + hazard)

    return bool(np.abs(integrals(first) - integrals(second)).max() < SAME_CURVE)


def _row(measure: str, kind: str, name: str, bucket: str, amount: float, error: float) -> Row:
    about = {"measure": measure, "kind": kind, "name": name, "bucket": bucket}
    return about | {"amount": amount + 0.0, "stderr": error}
