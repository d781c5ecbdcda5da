"""How the book's risk-free value, its CVA and any booked FVA answer each quote and each default.

A quote is bumped up and down, and the netting sets that depend on it are revalued on the same
random numbers. CVA and FVA are costs, so the book's worth moves by the value's figure less theirs.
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
from desksim.pricing.adjustments import OwnRisk
from desksim.pricing.cva.method import Cva, PricedNettingSet
from desksim.pricing.cva.regression.exposures import BATCHES
from desksim.pricing.cva.regression.marks import Regressed
from desksim.pricing.workers import Workers
from desksim.scenario import Scenario
from desksim.valuation import Row, revaluation
from desksim.valuation.bumps import Bump, bumps_of, in_market, risks_under, with_valuer
from desksim.valuation.revaluation import (
    Amounts,
    Profiles,
    Revaluer,
    risk_free_value,
    standard_error,
)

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
        """Those of the value, then those of each adjustment."""
        stocks = list(dict.fromkeys(s for each in self._book for s in each.netting_set.by_stock))
        clients = list(self.plan.world.default_risks)
        bumps = list(bumps_of(self.scenario, stocks, clients))
        counted = self.workers.counted("moving each quote", bumps)
        rows = [row for bump in counted for row in self._of(bump)]
        rows += [row for client in clients for row in self._jump_to_default(client)]
        return sorted(rows, key=lambda row: ["value", *self._measures].index(row["measure"]))

    @cached_property
    def _book(self) -> list[PricedNettingSet]:
        return list(map(with_valuer, self.plan.prices.pricer.book))

    @property
    def _measures(self) -> tuple[str, ...]:
        return ("cva", "fva") if self.plan.terms.books_fva else ("cva",)

    @cached_property
    def _methods(self) -> dict[str, list[Cva]]:
        """By netting set, how a run values its CVA and each side of its FVA. It may have none."""
        pricer = self.plan.prices.pricer
        found = {name: [valued for _, valued in fva.sides] for name, fva in pricer.fvas.items()}
        return found | {name: [cva, *found.get(name, ())] for name, cva in pricer.cvas.items()}

    @cached_property
    def _simulated(self) -> set[str]:
        methods = self._methods.items()
        return {name for name, own in methods if any(isinstance(each, Regressed) for each in own)}

    @cached_property
    def _revaluer(self) -> Revaluer:
        terms, asked = self.plan.terms, self.scenario.simulation.regression_paths
        return Revaluer(
            paths=revaluation.paths_for(max(len(self._simulated), 1), self.plan.world, asked),
            own_risk=OwnRisk(0.0, 0.0, terms.borrow_spread, terms.lend_spread),
            books_fva=terms.books_fva,
        )

    def _of(self, bump: Bump) -> Iterator[Row]:
        up, down = sides = self._sides(bump)
        value, per_unit = 0.0, bump.unit / (up.move - down.move)
        changes = {measure: np.zeros(BATCHES) for measure in self._measures}
        for priced in filter(bump.touches, self._book):
            if bump.kind == "dv01" and _have_same_curves(priced, up.world, down.world):
                continue
            moved = [self._in_world(priced, side.world) for side in sides]
            if bump.kind == "delta":
                own = (each for each in priced.portfolios if each.underlying == bump.name)
                value += float(next(own).opening.delta[0])
            else:
                value += per_unit * (risk_free_value(moved[0]) - risk_free_value(moved[1]))
            if self._methods.get(priced.netting_set.name):
                higher, lower = self._adjustments(bump, priced, moved, sides)
                for measure, change in changes.items():
                    change += per_unit * (higher[measure] - lower[measure])
        about = bump.kind, bump.name, bump.bucket
        if bump.kind != "cs01":
            yield _row("value", *about, value, 0.0)
        for measure, change in changes.items():
            yield _row(measure, *about, float(change.mean()), standard_error(change))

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

    def _adjustments(
        self,
        bump: Bump,
        priced: PricedNettingSet,
        moved: list[PricedNettingSet],
        sides: list[_Side],
    ) -> list[Amounts]:
        """On each side."""
        if bump.kind == "cs01" and (profiles := self._profiles.get(priced.netting_set.name)):
            return [self._revaluer.of_profiles(each, profiles) for each in moved]
        variants = [
            (with_valuer(each), side.world) for each, side in zip(moved, sides, strict=True)
        ]
        return self._revaluer.bumped(variants)

    @cached_property
    def _profiles(self) -> dict[str, Profiles]:
        """Of the simulated sets whose hazard rate is not random. A CDS quote does not move them."""
        found = {}
        for priced in self._book:
            name, risk = priced.netting_set.name, priced.risk
            if name in self._simulated and risk and risk.stochastic is None:
                (walk,) = revaluation.walks([(priced, self.plan.world)], self._revaluer.paths)
                found[name] = self._revaluer.profiles(walk)
        return found

    def _jump_to_default(self, client: str) -> Iterator[Row]:
        """A default now loses LGD × max(value − collateral held, 0), and releases CVA and FVA."""
        exposure, released = 0.0, {measure: np.zeros(2) for measure in self._measures}
        for priced in (each for each in self._book if each.netting_set.counterparty == client):
            inception = self.plan.prices.inception[priced.netting_set.name]
            value = floats([inception.amounts["value"]])
            held = 0.0 if priced.agent is None else priced.agent.margin(0, value, None).held[0]
            exposure += max(float(value[0] - held), 0.0)
            errors = {"cva": inception.cva_error, **inception.errors}
            for measure, sums in released.items():
                sums += inception.amounts[measure], errors[measure]
        loss = self.plan.world.default_risks[client].loss_given_default * exposure
        yield _row("value", "jump_to_default", client, "", -loss, 0.0)
        for measure, (amount, error) in released.items():
            yield _row(measure, "jump_to_default", client, "", -float(amount), float(error))


def _have_same_curves(priced: PricedNettingSet, first: World, second: World) -> bool:
    """Whether two worlds agree on all the rates and hazard rates of a netting set's life.

    Swaps pay between the run's dates. A curve is log-linear between its own maturities, so it is
    compared on those too.
    """
    times, client = floats(priced.times), priced.netting_set.counterparty
    indices = {first.market.index, *(swap.legs.index.name for swap in priced.netting_set.swaps)}

    def integrals(world: World) -> Floats:
        curves = [world.market.discount_curve, *map(world.market.projection_curve, indices)]
        of_rates = [
            c.integral(0.0, np.minimum((*c.maturities, times[-1]), times[-1])) for c in curves
        ]
        hazard = [world.default_risks[client].cumulative[: len(times)]] if priced.risk else []
        return np.concatenate(of_rates + hazard)

    return bool(np.abs(integrals(first) - integrals(second)).max() < SAME_CURVE)


def _row(measure: str, kind: str, name: str, bucket: str, amount: float, error: float) -> Row:
    about = {"measure": measure, "kind": kind, "name": name, "bucket": bucket}
    return about | {"amount": amount + 0.0, "stderr": error}
