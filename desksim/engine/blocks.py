"""What a block of paths gives back: statistics, or on request its log."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from desksim.analysis.activity import Defaults, Exposure, Turnover
from desksim.analysis.audit import Audit
from desksim.analysis.books import Books
from desksim.analysis.log import Log, Recorder
from desksim.analysis.profiles import Moments
from desksim.arrays import Floats
from desksim.engine.clock import run_dates
from desksim.engine.plan import Plan
from desksim.instruments import Role


@frozen
class Statistics:
    """Of some paths. Only `wealth`, `first_default` and `default_loss` grow with their number."""

    moments: Moments
    wealth: Floats
    """(desk, path), at the end."""
    first_default: NDArray[np.int32]
    default_loss: Floats
    exposures: Floats
    """(date, netting set, EPE or ENE or PFE)."""
    turnover: Mapping[tuple[str, Role], float]
    """Summed over paths."""
    breaches: Mapping[str, NDArray[np.int64]]
    """By limit, (desk and then bank, 2): the dates in breach on all paths, and the paths with any."""
    audit: Audit


def statistics_of(plan: Plan, paths: range, tick: Callable[[], None] = lambda: None) -> Statistics:
    """Run a block. `tick` is called after each date."""
    terms, books = plan.terms, Books(plan.terms, paths)
    exposure, defaults, turnover = Exposure(terms), Defaults(terms, len(paths)), Turnover(terms)
    books.folds += [exposure, defaults, turnover]
    for _ in run_dates(plan, paths, books):
        tick()
    breaches = {
        limit: np.stack([dates.sum(axis=1), np.count_nonzero(dates, axis=1)], axis=1)
        for limit, dates in books.breaches.items()
    }
    # A block numbers its events across its paths, so those ids would not be a journal's.
    findings = tuple(evolve(finding, event=None) for finding in books.audit.findings)
    return Statistics(
        books.moments,
        books.wealth,
        defaults.first_step,
        defaults.loss,
        exposure.profiles,
        dict(turnover.traded),
        breaches,
        evolve(books.audit, findings=findings),
    )


def log_of(plan: Plan, paths: range) -> tuple[Log, Floats]:
    """Run a block for its log, and for the terminal wealth by which to check that."""
    books = Books(plan.terms, paths)
    recorder = Recorder(plan.terms, books.ledger, paths)
    books.folds.append(recorder)
    deque(run_dates(plan, paths, books), maxlen=0)
    return recorder.log(), books.wealth


def merged(blocks: Iterable[Statistics]) -> Statistics:
    """The statistics of all blocks. They must come in order, for the sums to be repeatable."""
    blocks = iter(blocks)
    first = next(blocks)
    moments, exposures, audit = first.moments, first.exposures, first.audit
    turnover, breaches = dict(first.turnover), dict(first.breaches)
    by_path = [(first.wealth, first.first_default, first.default_loss)]
    for block in blocks:
        moments, audit = moments.merged(block.moments), audit.merged(block.audit)
        exposures = exposures + (block.exposures - exposures) * (
            block.moments.paths / moments.paths
        )
        for key, traded in block.turnover.items():
            turnover[key] = turnover.get(key, 0.0) + traded
        breaches = {limit: counts + block.breaches[limit] for limit, counts in breaches.items()}
        by_path.append((block.wealth, block.first_default, block.default_loss))
    wealth, steps, losses = (np.concatenate(each, axis=-1) for each in zip(*by_path, strict=True))
    return Statistics(moments, wealth, steps, losses, exposures, turnover, breaches, audit)
