"""All the marks of a run, date by date."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, reduce

import numpy as np
from attrs import frozen

from desksim.arrays import Indices
from desksim.instruments import NettingSet
from desksim.market import Snapshot, Stock, TimeGrid
from desksim.market.risk_factors import BANK_ACCOUNT, RATE_FACTOR
from desksim.pricing.cva.fva import Fva
from desksim.pricing.cva.method import Cva, PricedNettingSet
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Marks, Move, Valuer, then_worthless, total


@frozen(kw_only=True)
class Pricer:
    """Built once before the blocks run, and shared by them."""

    time_grid: TimeGrid
    stocks: Mapping[str, Stock]
    book: tuple[PricedNettingSet, ...]
    parts: Mapping[str, tuple[Valuer, ...]]
    """By netting set, the valuers of its trading desks' parts, where the set's own cannot serve."""
    cvas: Mapping[str, Cva]
    """By netting set, where it has any."""
    marks_cva: bool
    """Otherwise CVA is valued at inception only."""
    fvas: Mapping[str, Fva]
    """By netting set, where FVA is booked."""
    marks_fva: bool
    listed: Mapping[str, tuple[int, Valuer]]
    """Options, CDS and cleared swaps, each with its first step."""

    def follow(self, snapshots: Iterable[Snapshot]) -> Iterator[tuple[Snapshot, Marks]]:
        """Each snapshot of a block with its marks."""
        marker, before = self.start(), None
        for now in snapshots:
            yield now, marker(Move(now, before or now))
            before = now

    def start(self) -> "BlockMarker":
        """Begin a block of paths."""
        return BlockMarker(self)

    def adjustments(self, netting_set: NettingSet) -> list[tuple[str, Cva, bool]]:
        """A set's CVA and FVA: each one's name, its valuation, and whether it is marked."""
        own = (
            (netting_set.cva, self.cvas, self.marks_cva),
            (netting_set.fva, self.fvas, self.marks_fva),
        )
        return [
            (name, valued[netting_set.name], is_marked)
            for name, valued, is_marked in own
            if netting_set.name in valued
        ]

    def share(self, name: str, market: Snapshot) -> Mark:
        """A continuous dividend yield is paid on each date, as if reinvested until then."""
        spot, paid = market.stocks[name].spot, self._dividends[name][market.step]
        return Mark(spot, paid * spot if paid else None)

    @cached_property
    def _dividends(self) -> dict[str, list[float]]:
        """By stock, what a share pays on each date for each unit of its price."""
        times = np.array(self.time_grid.times)
        before = np.append(0.0, times[:-1])
        return {
            name: list(map(math.expm1, stock.dividend_curve.integral(before, times)))
            for name, stock in self.stocks.items()
        }


class BlockMarker:
    """Gives all the marks of one block, date by date."""

    def __init__(self, pricer: Pricer) -> None:
        self._pricer = pricer
        self._listed = [
            (asset, range(first, valuer.last_step + 1), valuer.start())
            for asset, (first, valuer) in pricer.listed.items()
        ]
        self._book = [
            _NettingSetMarker(
                priced, pricer.parts.get(name, ()), pricer.adjustments(priced.netting_set)
            )
            for priced, name in ((each, each.netting_set.name) for each in pricer.book)
        ]

    def __call__(self, move: Move) -> Marks:
        now = move.now
        marks = {name: self._pricer.share(name, now) for name in self._pricer.stocks}
        if now.rates.is_random:
            marks[RATE_FACTOR] = Mark(now.rates.factor)
            marks[BANK_ACCOUNT] = Mark(now.numeraire + np.zeros_like(now.rates.factor))
        marks |= {asset: mark(move) for asset, life, mark in self._listed if now.step in life}
        margins: dict[str, Margin] = {}
        for marker in self._book:
            marker.publish(move, marks, margins)
        return Marks(now.step, marks, margins)

    def inherit(self, margins: Mapping[str, Margin]) -> None:
        """Go on from the collateral of the date before, as another pricer called for it."""
        for marker in self._book:
            marker.inherit(margins)


class _NettingSetMarker:
    """Follows one netting set along a block: its value, then its collateral, then CVA and FVA."""

    def __init__(
        self,
        priced: PricedNettingSet,
        parts: tuple[Valuer, ...],
        adjustments: Iterable[tuple[str, Cva, bool]],
    ) -> None:
        self._netting_set, self._agent = priced.netting_set, priced.agent
        self._value = then_worthless(priced.valuer)
        self._parts = [then_worthless(valuer) for valuer in parts]
        self._adjustments = [(name, each.start(), marked) for name, each, marked in adjustments]
        self._margin: Margin | None = None
        self._par: Mark | None = None

    def publish(self, move: Move, marks: dict[str, Mark], margins: dict[str, Margin]) -> None:
        """Add the set's own to the marks and the margins of a date."""
        netting_set, step = self._netting_set, move.step
        if step > netting_set.last_step:
            return
        value = self._sum_of_parts(move, marks) if self._parts else self._value(move)
        marks[netting_set.value] = value
        if self._agent is not None:
            self._margin = self._agent.margin(step, value.value, self._margin)
            margins[netting_set.name] = self._margin
            marks[netting_set.collateral] = self._par = self._par or Mark(np.ones_like(value.value))
        if due := [(name, mark) for name, mark, marked in self._adjustments if marked or step == 0]:
            credit = move.now.credit.get(netting_set.counterparty)
            whole = self._value(move) if self._parts else value
            for name, mark in due:
                standing = mark(move, whole, self._margin)
                marks[name] = standing if credit is None else _released(standing, credit.defaulted)

    def inherit(self, margins: Mapping[str, Margin]) -> None:
        """Take the set's margin of the date before from among these."""
        self._margin = margins.get(self._netting_set.name)

    def _sum_of_parts(self, move: Move, marks: dict[str, Mark]) -> Mark:
        """Publish each desk's part. One whose trades have all settled is worth nothing."""
        own = [
            marks.setdefault(part.value, marker(move))
            for part, marker in zip(self._netting_set.parts, self._parts, strict=True)
        ]
        if not self._netting_set.spans_desks:
            return own[0]
        return Mark(reduce(np.add, (each.value for each in own)), total(each.due for each in own))


def _released(cva: Mark, defaulted: Indices) -> Mark:
    """An adjustment drops to zero on the date of a default. Nobody holds it on that path later."""
    standing = cva.after("credit_spread")
    if standing is None:
        return cva
    level = standing.copy()
    level[defaulted] = cva.value[defaulted] = 0.0
    return Mark(cva.value, None, cva.theta, cva.greeks, {**cva.revalued, "default": level})
