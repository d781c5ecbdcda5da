"""What is read from a log after its run: the audit, and one path's accounts."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desksim.analysis.audit import Audit
from desksim.analysis.books import Books
from desksim.analysis.fold import RunTerms
from desksim.analysis.log import Log
from desksim.analysis.replay import replay
from desksim.ledger.parties import BANK, desk_key


def audit_of(terms: RunTerms, pieces: Iterable[Log], terminal: Mapping[str, NDArray[Any]]) -> Audit:
    """Rebuild the accounts from the log, and compare where they end with the run's results."""
    audit = Audit(paths=0)
    for log in pieces:
        books = replay(terms, log)
        paths = np.unique(log.valuations["path"].to_numpy())
        for desk, wealth in zip(terms.desks, books.wealth, strict=True):
            reported = terminal[desk_key(desk)][paths]
            books.findings.compare(f"the {desk}'s terminal wealth by the log", wealth, reported)
        audit = audit.merged(books.audit)
    return audit


def accounts_of(terms: RunTerms, log: Log) -> list[dict[str, Any]]:
    """Every metric of one path, in a row for each date and desk."""
    rows: list[dict[str, Any]] = []
    formulas = terms.metrics.formulas

    def read(books: Books) -> None:
        step = books.findings.step
        desks = {}
        for desk, page in books.sheet.pages().items():
            lines = {line: values.item() for line, values in page.lines.items()}
            desks[desk_key(desk)] = {
                name: math.fsum(sign * lines.get(line, 0.0) for line, sign in formula.items())
                for name, formula in formulas.items()
            }
        desks[BANK] = {name: sum(desk[name] for desk in desks.values()) for name in formulas}
        when = {"step": step, "time": terms.time_grid.times[step]}
        rows.extend(when | {"desk": desk} | own for desk, own in desks.items())

    replay(terms, log, read)
    return rows
