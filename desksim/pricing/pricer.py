"""All the marks of a run, date by date."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from attrs import frozen

from desksim.arrays import Indices
from desksim.market import Snapshot, Stock, TimeGrid
from desksim.pricing.cva.method import Cva, PricedNettingSet
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Marks, Move, Valuer


@frozen
class Pricer:
    """Built once before the blocks run, and shared by them."""

    time_grid: TimeGrid
    stocks: Mapping[str, Stock]
    book: tuple[PricedNettingSet, ...]
    cvas: Mapping[str, Cva]
    """By netting set, where it has any."""
    marks_cva: bool
    """Otherwise CVA is valued at inception only."""
    listed: Mapping[str, tuple[int, Valuer]]
    """Options and CDS, each with its first step."""

    def follow(self, snapshots: Iterable[Snapshot]) -> Iterator[tuple[Snapshot, Marks]]:
        """Each snapshot of a block with its marks."""
        before, last = None, Marks(-1, {})
        for snapshot in snapshots:
            last = self._marks(Move(snapshot, before or snapshot), last)
            before = snapshot
            yield snapshot, last

    def _marks(self, move: Move, last: Marks) -> Marks:
        step, margins = move.step, dict[str, Margin]()
        marks = {name: self._share(name, move) for name in self.stocks}
        for asset, (first_step, valuer) in self.listed.items():
            if first_step <= step <= valuer.last_step:
                marks[asset] = valuer.mark(move, last.valuations.get(asset))
        for exposed in self.book:
            names = exposed.netting_set
            if step > names.last_step:
                continue
            deals = marks[names.value] = exposed.deals.mark(move, last.valuations.get(names.value))
            if exposed.agent is not None:
                margin = exposed.agent.margin(step, deals.value, last.margins.get(names.name))
                margins[names.name] = margin
                par = last.valuations.get(names.collateral)
                marks[names.collateral] = par or Mark(np.ones_like(deals.value))
            if names.name in self.cvas and (self.marks_cva or step == 0):
                cva = self.cvas[names.name].mark(
                    move, deals, margins.get(names.name), last.valuations.get(names.cva)
                )
                marks[names.cva] = _released(cva, move.now.credit[names.counterparty].defaulted)
        return Marks(step, marks, margins)

    def _share(self, name: str, move: Move) -> Mark:
        """A continuous dividend yield is paid on each date, as if reinvested until then."""
        spot = move.now.stocks[name].spot
        paid = math.expm1(self.stocks[name].dividend_yield * self.time_grid.interval(move.step))
        return Mark(spot, paid * spot if paid else None)


def _released(cva: Mark, defaulted: Indices) -> Mark:
    """CVA drops to zero on the date of a default. Nobody holds it on that path afterwards."""
    standing = cva.after("credit_spread")
    if standing is None:
        return cva
    level = standing.copy()
    level[defaulted] = cva.value[defaulted] = 0.0
    revalued = {**cva.revalued, "default": level}
    return Mark(
        cva.value, None, cva.theta, cva.greeks, revalued, cva.spread_delta, memory=cva.memory
    )
