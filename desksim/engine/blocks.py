"""What a block of paths gives back: statistics, or on request its log."""

from collections.abc import Callable, Iterable, Mapping
from functools import reduce

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from desksim.analysis.activity import Defaults, Exposure, Turnover
from desksim.analysis.audit import Audit
from desksim.analysis.books import Books
from desksim.analysis.funding import FundingCosts
from desksim.analysis.log import Recorder
from desksim.analysis.path_totals import PathTotals
from desksim.analysis.profiles import Moments
from desksim.analysis.shock_changes import ShockChanges
from desksim.analysis.tails import Tail
from desksim.arrays import Floats
from desksim.engine.clock import run_dates
from desksim.engine.plan import Plan
from desksim.instruments import Role


@frozen
class Sums:
    """Of a segment of paths, or of several."""

    moments: Moments
    exposures: Floats
    """(date, netting set, EPE or ENE)."""
    turnover: Mapping[tuple[str, Role], float]
    """Summed over paths."""

    def merged(self, other: "Sums") -> "Sums":
        """Those of these paths and the next."""
        moments = self.moments.merged(other.moments)
        share = other.moments.paths / moments.paths
        turnover = {
            key: self.turnover.get(key, 0.0) + other.turnover.get(key, 0.0)
            for key in {**self.turnover, **other.turnover}
        }
        return Sums(moments, self.exposures + share * (other.exposures - self.exposures), turnover)


@frozen
class Statistics:
    """Of a block of paths, or of all of them."""

    sums: list[Sums]
    """Of each segment. Once blocks are merged there is one."""
    wealth: Floats
    """(desk, path), at the end."""
    first_default: NDArray[np.int32]
    default_loss: Floats
    discount: Floats
    """From the last date to inception, on each path. It is empty unless rates are random."""
    breaches: Mapping[str, NDArray[np.int64]]
    """By limit, (desk and then bank, 2): all paths' dates in breach, and the paths with any."""
    audit: Audit
    path_totals: Mapping[str, Floats]
    """Those of `PathTotals`, in a run that is compared."""
    tails: Mapping[tuple[int, int], Tail]
    """Of the exposures, by date and netting set."""
    shock_changes: Floats
    """(date of a shock, desk and then bank, path): the change in Π + w."""
    funding: Mapping[str, Floats]
    """Those of `FundingCosts`, in a run with a repo spread or FVA."""


def statistics_of(plan: Plan, paths: range, tick: Callable[[], None] = lambda: None) -> Statistics:
    """Run a block. `tick` is called after each date."""
    terms, books = plan.terms, Books(plan.terms, paths, plan.segment)
    exposure = Exposure(terms, books.segments, plan.resolved.paths)
    turnover = Turnover(terms, books.segments)
    defaults = Defaults(terms, len(paths))
    books.folds += [exposure, defaults, turnover]
    totals = PathTotals(terms, books.sheet) if plan.compared else None
    books.folds += [totals] if totals else []
    shocked = ShockChanges(terms, books.sheet, [shock.step for shock in plan.resolved.shocks])
    books.folds += [shocked] if plan.resolved.shocks else []
    has_funding = terms.books_fva or terms.repo_spread is not None
    funding = FundingCosts(terms, books.ledger, defaults.discount) if has_funding else None
    books.folds += [funding] if funding else []
    for _ in run_dates(plan, paths, books):
        tick()
    breaches = {
        limit: np.stack([dates.sum(axis=1), np.count_nonzero(dates, axis=1)], axis=1)
        for limit, dates in books.breaches.items()
    }
    # A block numbers its events across its paths, so those ids would not be a journal's.
    findings = tuple(evolve(finding, event=None) for finding in books.audit.findings)
    return Statistics(
        sums=list(map(Sums, books.moments, exposure.profiles, map(dict, turnover.traded))),
        wealth=books.wealth,
        first_default=defaults.first_step,
        default_loss=defaults.loss,
        discount=defaults.discount if plan.world.market.has_random_rates else np.zeros(0),
        breaches=breaches,
        audit=evolve(books.audit, findings=findings),
        path_totals=totals.totals if totals else {},
        tails=exposure.tails,
        shock_changes=shocked.changes,
        funding=funding.costs if funding else {},
    )


def recorded(
    plan: Plan, paths: range, progress: Callable[[float], None]
) -> tuple[Recorder, Floats]:
    """Run a block for its log, and for the terminal wealth by which to check that."""
    books = Books(plan.terms, paths)
    recorder = Recorder(plan.terms, books.ledger, paths)
    books.folds.append(recorder)
    for step in run_dates(plan, paths, books):
        progress(step / plan.world.time_grid.steps)
    return recorder, books.wealth


def merged(blocks: Iterable[Statistics]) -> Statistics:
    """The statistics of all blocks. They must come in order, for the sums to be repeatable."""
    sums, audit, by_path = list[Sums](), Audit(paths=0), []
    totals: list[Mapping[str, Floats]] = []
    funding: list[Mapping[str, Floats]] = []
    shock_changes: list[Floats] = []
    breaches: dict[str, NDArray[np.int64]] = {}
    tails: dict[tuple[int, int], Tail] = {}
    for block in blocks:
        for key, tail in block.tails.items():
            tails[key] = tails[key].merged(tail) if key in tails else tail
        sums, audit = [reduce(Sums.merged, sums + block.sums)], audit.merged(block.audit)
        breaches = {limit: breaches.get(limit, 0) + more for limit, more in block.breaches.items()}
        by_path.append((block.wealth, block.first_default, block.default_loss, block.discount))
        totals.append(block.path_totals)
        funding.append(block.funding)
        shock_changes.append(block.shock_changes)
    wealth, steps, losses, discount = (
        np.concatenate(each, axis=-1) for each in zip(*by_path, strict=True)
    )
    joined = {key: np.hstack([each[key] for each in totals]) for key in totals[0]}
    costs = {key: np.hstack([each[key] for each in funding]) for key in funding[0]}
    changes = np.concatenate(shock_changes, axis=-1)
    return Statistics(
        sums=sums,
        wealth=wealth,
        first_default=steps,
        default_loss=losses,
        discount=discount,
        breaches=breaches,
        audit=audit,
        path_totals=joined,
        tails=tails,
        shock_changes=changes,
        funding=costs,
    )
