"""The log as tables: a row for each transfer, each price and each field of a mark.

A path's rows do not depend on the block that it ran in. Amounts are positive, a transfer of
nothing has no row, and events are numbered within their path.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from desksim.analysis.fold import Gains, RunTerms
from desksim.arrays import Floats, Indices
from desksim.instruments import CASH, Role
from desksim.ledger import Entry, Ledger
from desksim.market import RiskFactor
from desksim.market.risk_factors import BANK_ACCOUNT
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import REVALUATIONS, CdsMark, ClearedMark, Mark, Marks

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


@frozen
class Log:
    """Of some paths, each table in the order of path and then of time."""

    events: "pa.Table"
    """path, step, time, event, cause, kind, desk, subject, sender, receiver, asset, amount, memo,
    trade."""
    marks: "pa.Table"
    """path, step, time, asset, price."""
    valuations: "pa.Table"
    """path, step, valuation, field, value: all that the folds read of the marks."""

    def of_path(self, path: int) -> "Log":
        """The rows of one path."""

        def rows(table: "pa.Table") -> "pa.Table":
            start, stop = np.searchsorted(table["path"].to_numpy(), [path, path + 1])
            return table.slice(start, stop - start)

        return Log(rows(self.events), rows(self.marks), rows(self.valuations))


def text_frame(tables: Sequence["pa.Table"]) -> "pd.DataFrame":
    """Pieces of one of a log's tables, with plain text columns that compare as users expect."""
    import pyarrow as pa

    table = pa.concat_tables(tables)
    plain = [
        field.with_type(pa.string()) if pa.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    frame: pd.DataFrame = table.cast(pa.schema(plain)).to_pandas()
    return frame


def fields_of(mark: Mark) -> Iterator[tuple[str, Floats]]:
    """What a log keeps of a mark. Of its Greeks, those are the ones that the P&L explain uses."""
    plain = {"value": mark.value, "due": mark.due, "theta": mark.theta}
    plain |= {name: getattr(mark, name, None) for name in ("annuity", "accrued")}
    yield from ((name, each) for name, each in plain.items() if each is not None)
    yield from ((f"after {effect}", level) for effect, level in mark.revalued.items())
    for factor, gamma in mark.greeks.gammas.items():
        yield _field("delta", factor), mark.greeks.deltas[factor]
        yield _field("gamma", factor), gamma


def _field(greek: str, factor: RiskFactor) -> str:
    return f"{greek} {factor.name}" if factor.kind == "spot" else f"{factor.kind} {greek}"


def mark_from(fields: dict[str, Floats]) -> Mark:
    """The mark that `fields_of` took apart."""
    stocks = [name.removeprefix("delta ") for name in fields if name.startswith("delta ")]
    factors = [*map(RiskFactor.spot, stocks), *[RiskFactor.rate()] * ("rate delta" in fields)]
    greeks = Greeks(
        {factor: fields[_field("delta", factor)] for factor in factors},
        {factor: fields[_field("gamma", factor)] for factor in factors},
    )
    revalued = {each: fields[f"after {each}"] for each in REVALUATIONS if f"after {each}" in fields}
    common = fields["value"], fields.get("due"), fields.get("theta"), greeks, revalued
    if "accrued" in fields:
        return CdsMark(*common, annuity=fields["annuity"], accrued=fields["accrued"])
    return ClearedMark(*common, annuity=fields["annuity"]) if "annuity" in fields else Mark(*common)


class _Rows:
    """Runs of rows, each of which has the same labels on some paths."""

    def __init__(self, *labels: str) -> None:
        self._names = labels
        self._labels: list[tuple[Any, ...]] = []
        self._positions: list[Indices] = []
        self._amounts: list[Floats] = []

    def add(self, positions: Indices, amounts: Floats, *labels: object) -> None:
        if positions.size:
            self._labels.append(labels)
            self._positions.append(positions)
            self._amounts.append(amounts)

    def columns(self, first_path: int, wanted: range, amount: str) -> dict[str, Any]:
        """Of the positions `wanted`: by path, and within a path in the order in which they came."""
        import pyarrow as pa

        positions, runs, amounts = self._joined
        rows = np.flatnonzero((positions >= wanted.start) & (positions < wanted.stop))
        rows = rows[np.argsort(positions[rows], kind="stable")]
        columns: dict[str, Any] = {"path": positions[rows].astype(np.int64) + first_path}
        run = runs[rows]
        for name, (values, words) in self._coded.items():
            own = values[run]
            columns[name] = pa.DictionaryArray.from_arrays(own, words) if words else own
        return columns | {amount: amounts[rows]}

    @cached_property
    def _joined(self) -> tuple[NDArray[np.uint16], NDArray[np.int32], Floats]:
        """Each row's position, run and amount. The runs' own arrays are let go."""
        sizes = [len(each) for each in self._positions]
        positions = np.concatenate(self._positions, dtype=np.uint16, casting="unsafe")
        amounts = np.concatenate(self._amounts)
        self._positions, self._amounts = [], []
        return positions, np.repeat(np.arange(len(sizes), dtype=np.int32), sizes), amounts

    @cached_property
    def _coded(self) -> dict[str, tuple[NDArray[Any], list[str]]]:
        """Each label's value on each run. Text is given as its place in a list of words."""
        coded: dict[str, tuple[NDArray[Any], list[str]]] = {}
        for name, labels in zip(self._names, zip(*self._labels, strict=True), strict=True):
            if isinstance(labels[0], str):
                codes: dict[str, int] = {}
                places = [codes.setdefault(each, len(codes)) for each in labels]
                coded[name] = np.array(places, np.int32), list(codes)
            else:
                coded[name] = np.array(labels), []
        return coded


class Recorder:
    """The `Fold` that writes the log down."""

    MOST_PATHS = 2**16

    def __init__(self, terms: RunTerms, ledger: Ledger, paths: Sequence[int]) -> None:
        assert len(paths) <= self.MOST_PATHS
        self._terms, self._ledger, self._first_path = terms, ledger, paths[0]
        self._all = np.arange(len(paths))
        self._marks = Marks(-1, {})
        self._held: dict[str, NDArray[np.bool_]] = {}
        about = "step", "time", "event", "cause", "kind", "desk", "subject"
        self._events = _Rows(*about, "sender", "receiver", "asset", "memo", "trade")
        self._prices = _Rows("step", "time", "asset")
        self._valuations = _Rows("step", "valuation", "field")

    def open(self, marks: Marks) -> None:
        self._marks = marks
        for valuation, mark in marks.valuations.items():
            for field, values in fields_of(mark):
                self._valuations.add(self._all, values, marks.step, valuation, field)

    def record(self, entry: Entry, gains: Gains) -> None:
        time, positions = self._terms.time_grid.times[entry.step], self._all[entry.where]
        about = entry.step, time, entry.id, entry.cause, entry.kind, entry.desk, entry.subject
        for sender, receiver, asset, total, memo, items in entry.transfers:
            if asset != CASH and total.any():
                held = self._held.setdefault(asset, np.zeros(len(self._all), dtype=bool))
                held[positions[total != 0]] = True
            for trade, amount in items() if items else [("", total)]:
                for rows, parties in (
                    (amount > 0, (sender, receiver)),
                    (amount < 0, (receiver, sender)),
                ):
                    labels = *about, *parties, asset, memo, trade
                    self._events.add(positions[rows], np.abs(amount[rows]), *labels)

    def close(self) -> None:
        """Price every stock and a random bank account, and any other asset where a desk held it."""
        catalogue, marks, step = self._terms.catalogue, self._marks.valuations, self._marks.step
        opened, self._held = self._held, {}
        for desk in self._terms.desks:
            for asset, units in self._ledger.holdings(desk).items():
                if asset != CASH and units.any():
                    self._held[asset] = (units != 0) | self._held.get(asset, False)
        stocks = [name for name in marks if catalogue.roles[name] is Role.STOCK]
        stocks += [BANK_ACCOUNT] * self._marks.has_random_rates
        for asset in stocks + sorted({*opened, *self._held} - {*stocks}):
            rows = opened.get(asset, False) | self._held.get(asset, False) | (asset in stocks)
            positions = self._all[np.broadcast_to(rows, self._all.shape)]
            price = np.zeros(len(positions))
            for valuation, weight in catalogue.legs_of(asset).items():
                price += weight * marks[valuation].value[positions]
            self._prices.add(positions, price, step, self._terms.time_grid.times[step], asset)

    def log(self, paths: range) -> Log:
        """The tables of some of its paths, once the last date has closed."""
        import pyarrow as pa

        first = self._first_path
        wanted = range(paths.start - first, paths.stop - first)
        events = self._events.columns(first, wanted, "amount")
        events["event"], events["cause"] = _renumbered(events)
        events |= {name: events.pop(name) for name in ("memo", "trade")}
        return Log(
            pa.table(events),
            pa.table(self._prices.columns(first, wanted, "price")),
            pa.table(self._valuations.columns(first, wanted, "value")),
        )


def _renumbered(events: dict[str, Any]) -> tuple[Indices, Indices]:
    """Ids and causes that count a path's own events from 0."""
    span = events["event"].max() + 1
    keys = events["path"] * span + events["event"]
    is_first = np.append(True, keys[1:] != keys[:-1])
    distinct, rank = keys[is_first], np.cumsum(is_first) - 1
    before = np.searchsorted(distinct, events["path"] * span)
    cause = events["path"] * span + events["cause"]
    found = np.minimum(np.searchsorted(distinct, cause), len(distinct) - 1)
    known = (events["cause"] >= 0) & (distinct[found] == cause)
    return rank - before, np.where(known, found - before, -1)
