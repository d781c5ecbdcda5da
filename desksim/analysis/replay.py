"""Keeps the books again from a log's tables, with the folds that ran live."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve

from desksim.analysis.audit import Finding
from desksim.analysis.books import Books
from desksim.analysis.fold import RunTerms
from desksim.analysis.log import Log, mark_from
from desksim.arrays import Floats, Indices
from desksim.errors import RunError, shown
from desksim.ledger import Entry, Transfer
from desksim.pricing.marks import Marks

if TYPE_CHECKING:
    import pyarrow as pa


class _Table:
    """A table's columns as arrays, with text as codes."""

    def __init__(self, table: "pa.Table", numbers: tuple[str, ...], texts: tuple[str, ...]) -> None:
        self.columns = {name: table[name].to_numpy() for name in numbers}
        self._words: dict[str, list[str]] = {}
        for name in texts:
            coded = table[name].dictionary_encode().unify_dictionaries().combine_chunks()
            self.columns[name] = coded.indices.to_numpy()
            self._words[name] = coded.dictionary.to_pylist()

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def words(self, row: int, *names: str) -> list[str]:
        return [self._words[name][self.columns[name][row]] for name in names]

    def groups(self, rows: Indices, *names: str) -> list[Indices]:
        """The rows that agree on some columns, in the order of those columns."""
        keys = np.array([self.columns[name][rows] for name in names])
        order = np.lexsort(keys[::-1])
        keys, rows = keys[:, order], rows[order]
        cuts = (keys[:, 1:] != keys[:, :-1]).any(axis=0).nonzero()[0] + 1
        return [rows[a:b] for a, b in pairwise([0, *cuts.tolist(), rows.size]) if b]

    def by_step(self) -> dict[int, Indices]:
        groups = self.groups(np.arange(len(self["step"])), "step")
        return {int(self["step"][rows[0]]): rows for rows in groups}


def replay(
    terms: RunTerms, log: Log, at_each_close: Callable[[Books], None] | None = None
) -> Books:
    """The books that a log gives. What is wrong with it is among their findings."""
    valuations, events = _tables(log)
    paths = np.unique(valuations["path"])
    books = Books(terms, paths.tolist())
    for table in (valuations, events):
        table.columns["position"] = np.minimum(
            np.searchsorted(paths, table["path"]), len(paths) - 1
        )
    dated_marks, dated_events = valuations.by_step(), events.by_step()
    strays = (paths[events["position"]] != events["path"]) | ~np.isin(
        events["step"], [*dated_marks]
    )
    for row in np.flatnonzero(strays)[:1]:
        message = f"event {events['event'][row]} is on a path or a date that has no marks."
        books.findings.found.append(Finding(message=message))

    groups: list[Indices] = []
    for step in range(terms.time_grid.steps + 1):
        try:
            books.open(_marks(step, valuations, dated_marks[step], len(paths)))
            for rows in _events_in_order(events, dated_events.get(step, np.zeros(0, np.intp))):
                groups.append(rows)
                _post(books, _entry(len(groups) - 1, step, events, rows, len(paths)), terms)
            books.close()
        except KeyError as missing:
            books.findings.add(f"the log has no marks for {missing}.", 0, None, None)
            break
        if at_each_close is not None:
            at_each_close(books)
    found = books.findings.found
    found[:] = [_with_stored_id(finding, events, groups) for finding in found]
    return books


def one_date(log: Log, step: int) -> tuple[Marks, list[Entry]]:
    """The marks and the events of one date of one path's log, with no books kept."""

    def rows(table: "pa.Table") -> "pa.Table":
        return table.filter(table["step"].to_numpy() == step)

    valuations, events = _tables(Log(rows(log.events), log.marks, rows(log.valuations)))
    for table in (valuations, events):
        table.columns["position"] = np.zeros(len(table["path"]), dtype=np.intp)
    marks = _marks(step, valuations, np.arange(len(valuations["path"])), 1)
    groups = _events_in_order(events, np.arange(len(events["path"])))
    return marks, [_entry(n, step, events, group, 1) for n, group in enumerate(groups)]


def _tables(log: Log) -> tuple[_Table, _Table]:
    """The valuations and the events."""
    texts = "kind", "desk", "subject", "sender", "receiver", "asset"
    return (
        _Table(log.valuations, ("path", "step", "value"), ("valuation", "field")),
        _Table(log.events, ("path", "step", "event", "amount"), texts),
    )


def _marks(step: int, table: _Table, rows: Indices, paths: int) -> Marks:
    fields: dict[str, dict[str, Floats]] = {}
    codes = table["valuation"][rows].astype(np.int64) << 32 | table["field"][rows]
    _, firsts, which = np.unique(codes, return_index=True, return_inverse=True)
    values = np.full((len(firsts), paths), np.nan)
    values[which, table["position"][rows]] = table["value"][rows]
    for n in np.argsort(firsts).tolist():
        valuation, field = table.words(rows[firsts[n]], "valuation", "field")
        fields.setdefault(valuation, {})[field] = values[n]
    return Marks(step, {valuation: mark_from(found) for valuation, found in fields.items()})


def _events_in_order(events: _Table, rows: Indices) -> Iterator[Indices]:
    """Each path's first event of the date, then its second, and so on, like with like."""
    if not rows.size:
        return
    first = np.full(events["position"].max() + 1, np.iinfo(np.int64).max)
    np.minimum.at(first, events["position"][rows], events["event"][rows])
    turn = events.columns.setdefault("turn", np.zeros(len(events["event"]), dtype=np.int64))
    turn[rows] = events["event"][rows] - first[events["position"][rows]]
    yield from events.groups(rows, "turn", "kind", "desk", "subject")


def _entry(number: int, step: int, events: _Table, rows: Indices, paths: int) -> Entry:
    touched = np.unique(events["position"][rows])
    transfers = []
    for group in events.groups(rows, "sender", "receiver", "asset"):
        places = np.searchsorted(touched, events["position"][group])
        amounts = np.bincount(places, events["amount"][group], len(touched)).astype(np.float64)
        sender, receiver, asset = events.words(group[0], "sender", "receiver", "asset")
        transfers.append(Transfer(sender, receiver, asset, amounts))
    kind, desk, subject = events.words(rows[0], "kind", "desk", "subject")
    where = None if len(touched) == paths else touched
    return Entry(number, step, -1, kind, desk, subject, where, tuple(transfers))


def _post(books: Books, entry: Entry, terms: RunTerms) -> None:
    """A stored event may be anything, so one that cannot be posted is a finding like any other."""
    first, what = 0 if entry.paths is None else int(entry.paths[0]), f"the {entry.kind} event"
    try:
        kinds = terms.metrics.event_lines
        if entry.kind not in kinds or entry.desk not in terms.desks:
            raise KeyError(entry.desk if entry.kind in kinds else entry.kind)
        books.post(entry)
    except RunError:
        broken = ~np.isfinite([transfer.amount for transfer in entry.transfers]).all(axis=0)
        position = int(np.arange(books.ledger.paths)[entry.where][broken][0])
        books.findings.add(f"{what} has no finite amount.", position, entry.kind, entry.id)
    except KeyError as unknown:
        message = f"{what} names {shown(unknown.args[0])}, which the run does not know."
        books.findings.add(message, first, entry.kind, entry.id)


def _with_stored_id(finding: Finding, events: _Table, groups: list[Indices]) -> Finding:
    if finding.event is None:
        return finding
    rows = groups[finding.event]
    return evolve(
        finding, event=int(events["event"][rows[events["path"][rows] == finding.path][0]])
    )
