"""Shares a netting set's CVA among its parts, by Euler allocation at inception.

CVA doubles when every trade does, so it is the sum of its derivatives by the size of each part
(Pykhtin and Rosen, 2010). With V[i] the value of part i, C[i] its collateral, and V and C their
sums, part i gets

    LGD × Σ over dates k of E[PD[k] × D(t[k]) × (V[i] − C[i]) × 1{V > C}]

PD[k] is the probability of a default in the interval that ends at t[k], and D is the discount
factor. Collateral is split in proportion to the parts' values on the date that it was called. A
part that offsets the rest has a negative share.

Some collateral follows no value: an independent amount, and an opening balance beyond the set's
value. What that adds to the CVA is split by the mean of |V[i]| at the defaults that cost something.

FVA is shared in the same way, with the weights and the exposure of each of its sides.
"""

from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats, floats
from desksim.market import DefaultRisk, World
from desksim.market.streams import CHUNK
from desksim.pricing.cva.adjustment import Adjustment
from desksim.pricing.cva.choice import OnTheGrid
from desksim.pricing.cva.closed_form import ClosedForm
from desksim.pricing.cva.fva import Fva
from desksim.pricing.cva.grid_allocation import euler_allocation
from desksim.pricing.cva.method import Cva, PricedNettingSet
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Move, Valuer
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.swaps.portfolio import SwapPortfolio
from desksim.pricing.tables import tabulate

PATHS = 8 * CHUNK
"""Of the simulation that serves where there is neither a closed form nor a grid."""
FINEST_SHARE = 2.0**-32
"""Shares are multiples of it, so that they add up to exactly 1 in any order."""
LEAST_NET = 1e-5
"""A CVA below this share of the gross allocations is rounding, and is split evenly."""


@frozen
class Parts:
    """The parts of a netting set, in the order of `NettingSet.parts`."""

    portfolios: tuple[tuple[UnderlyingPortfolio, ...], ...]
    """Of each part, one for each of its stocks."""
    swaps: tuple[SwapPortfolio | None, ...]
    valuers: tuple[Valuer, ...]


def cva_shares(
    spanning: Sequence[tuple[PricedNettingSet, Parts]], cvas: Mapping[str, Cva], world: World
) -> dict[str, dict[str, float]]:
    """By netting set and desk, the share of the set's CVA. Each set's add up to 1."""
    allocations, simulated = {}, {}
    for priced, parts in spanning:
        name, risk = priced.netting_set.name, priced.risk
        if risk is None or name not in cvas:
            allocations[name] = np.zeros(len(parts.valuers))
        elif (found := exact_allocation(priced, parts.portfolios, cvas[name])) is not None:
            allocations[name] = found
        else:
            simulated[name] = _Simulated(priced, parts, [_of_default(risk)])
    return _by_desk(spanning, allocations | _run(simulated, world))


def fva_shares(
    spanning: Sequence[tuple[PricedNettingSet, Parts]],
    fvas: Mapping[str, Fva],
    amounts: Mapping[str, float],
    world: World,
) -> dict[str, dict[str, float]]:
    """Likewise for FVA, given its `amounts` at inception.

    Its parts may all but cancel. So what the paths miss of the whole is spread by their sizes,
    where scaling them to it would blow that error up.
    """
    allocations, simulated = {}, {}
    for priced, parts in spanning:
        name = priced.netting_set.name
        sides = [adjustment for adjustment, _ in fvas[name].sides]
        if all(isinstance(valued, ClosedForm) for _, valued in fvas[name].sides):
            allocations[name] = sum(
                (_of_options(parts.portfolios, each) for each in sides),
                np.zeros(len(parts.valuers)),
            )
        else:
            simulated[name] = _Simulated(priced, parts, sides)
    for name, found in (allocations := allocations | _run(simulated, world)).items():
        if sizes := np.abs(found).sum():
            found += (amounts[name] - found.sum()) * np.abs(found) / sizes
    return _by_desk(spanning, allocations)


def _of_default(risk: DefaultRisk) -> Adjustment:
    return Adjustment.of_default(risk.loss_given_default, risk.survival)


def _run(simulated: Mapping[str, "_Simulated"], world: World) -> dict[str, Floats]:
    before = None
    for now in world.for_pricing("cva/allocation").snapshots(range(PATHS)) if simulated else ():
        for each in simulated.values():
            each.add(Move(now, before or now))
        before = now
    return {name: each.allocations for name, each in simulated.items()}


def _by_desk(
    spanning: Sequence[tuple[PricedNettingSet, Parts]], allocations: Mapping[str, Floats]
) -> dict[str, dict[str, float]]:
    shares = {}
    for netting_set in (priced.netting_set for priced, _ in spanning):
        desks = (part.desk for part in netting_set.parts)
        shares[netting_set.name] = dict(
            zip(desks, _shares(allocations[netting_set.name]), strict=True)
        )
    return shares


def exact_allocation(
    priced: PricedNettingSet, parts: Sequence[Sequence[UnderlyingPortfolio]], cva: Cva
) -> Floats | None:
    """The allocations in currency, where the CVA's own method can give them without paths."""
    risk = priced.risk
    assert risk is not None
    if isinstance(cva, ClosedForm):  # Bought options do not offset each other.
        return _of_options(parts, cva.adjustment)
    if isinstance(cva, OnTheGrid):
        (whole,), singles = priced.portfolios, [own[0] for own in parts]
        return euler_allocation(
            whole, tabulate(whole), singles, risk.loss_given_default, risk.survival
        )
    return None


def _of_options(parts: Sequence[Sequence[UnderlyingPortfolio]], adjustment: Adjustment) -> Floats:
    """Each trade adds its premium times the weights up to its maturity."""

    def of(portfolio: UnderlyingPortfolio) -> float:
        ends = (adjustment.last_exposure(trade.contract.expiry) for trade in portfolio.trades)
        weights = [adjustment.rates[0] + adjustment.share_left(0, end) for end in ends]
        premiums = [portfolio.premiums[trade.id] for trade in portfolio.trades]
        return (
            adjustment.sign * adjustment.side * adjustment.scale * float(np.dot(weights, premiums))
        )

    return floats([sum(map(of, own)) for own in parts])


class _Simulated:
    """Adds up one netting set's allocations along risk-neutral paths. Arrays are (part, path).

    A last row, after the parts, has no trades and holds the collateral that follows no value.
    """

    def __init__(
        self, priced: PricedNettingSet, parts: Parts, adjustments: Sequence[Adjustment]
    ) -> None:
        self._netting_set, self._agent, self._risk = priced.netting_set, priced.agent, priced.risk
        self._adjustments = adjustments
        self._markers = [(valuer.last_step, valuer.start()) for valuer in parts.valuers]
        self._survival: Amount = 1.0
        self._margin: Margin | None = None
        self._promised = np.zeros((len(self._markers) + 1, PATHS))
        self._held, self._calls = self._promised, deque[tuple[int, Floats]]()
        self._sums, self._sizes = np.zeros((2, len(self._markers) + 1))

    @property
    def allocations(self) -> Floats:
        """Of each part, in currency."""
        sizes = self._sizes[:-1] if self._sizes.any() else np.ones(len(self._markers))
        return floats(self._sums[:-1] + self._sums[-1] * sizes / sizes.sum())

    def add(self, move: Move) -> None:
        """Take in the next date."""
        if move.step > self._netting_set.last_step:
            return
        values, owed = np.zeros((2, len(self._markers) + 1, PATHS))
        for index, (last_step, marker) in enumerate(self._markers):
            if move.step <= last_step:
                mark = marker(move)
                values[index], owed[index] = mark.value, mark.with_due()
        sizes = np.abs(owed)
        funded, before = values, self._survival
        if self._agent is not None:
            owed -= self._collateral(move.step, values)
            at_once = self._agent.settles_on[move.step] == move.step
            funded = values - (self._promised if at_once else self._held)
        if move.step and self._risk is not None:
            client = self._netting_set.counterparty
            factors = move.before.credit[client].factor, move.now.credit[client].factor
            self._survival = before * np.exp(-self._risk.hazard_up_to(move.step, *factors))
        for each in self._adjustments:
            if each.at_closeout:
                exposure, chance = owed, before - self._survival
            elif move.step < self._netting_set.last_step:
                exposure, chance = funded, self._survival * each.funding_weight(move.step)
            else:
                continue
            weights = chance / move.now.numeraire * (each.side * exposure.sum(axis=0) > 0)
            scale = each.sign * each.side * each.scale
            self._sums += scale * (exposure * weights).mean(axis=1)
            self._sizes += (sizes * weights).mean(axis=1)

    def _collateral(self, step: int, values: Floats) -> Floats:
        """Each part's share of the collateral that a closeout would use today."""
        assert self._agent is not None
        while self._calls and self._calls[0][0] <= step:
            self._held = self._calls.popleft()[1]
        total, last = values.sum(axis=0), self._margin
        self._margin = self._agent.margin(step, total, last)
        fixed = float(self._agent.csa.required(0.0))
        if last is None:
            opening = self._margin.held
            covering = np.clip(opening - fixed, np.minimum(total, 0), np.maximum(total, 0))
            self._held = self._promised = _split(opening, opening - covering, values)
        promised = self._margin.promised
        is_called = promised != (self._margin.held if last is None else last.promised)
        self._promised = np.where(is_called, _split(promised, fixed, values), self._promised)
        self._calls.append((self._agent.settles_on[step], self._promised))
        return self._held


def _split(balance: Floats, fixed: Amount, values: Floats) -> Floats:
    """The fixed amount goes to the last row, and the rest to the parts by their values."""
    total = values.sum(axis=0)
    evenly = np.full_like(values, 1 / (len(values) - 1))
    split = (balance - fixed) * np.divide(values, total, out=evenly, where=total != 0)
    split[-1] = fixed
    return floats(split)


def _shares(allocations: Floats) -> list[float]:
    if not abs(allocations.sum()) > LEAST_NET * np.abs(allocations).sum():
        allocations = np.ones_like(allocations)
    shares = np.round(allocations / allocations.sum() / FINEST_SHARE) * FINEST_SHARE
    shares[np.abs(shares).argmax()] += 1 - shares.sum()
    return [float(share) for share in shares]
