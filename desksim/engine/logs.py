"""Where a run's log comes from: a store, or the paths run again.

A run folds its log as it streams and keeps none of it. A path is a function of the scenario and
its number, so its log is written down by running it again, and checked against the first result.
"""

from collections import deque
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import islice
from typing import Protocol

import numpy as np
from attrs import evolve

from desksim.analysis.fold import RunTerms
from desksim.analysis.log import Log, Recorder
from desksim.arrays import Indices
from desksim.engine.blocks import recorded
from desksim.engine.parallel import Progress
from desksim.engine.plan import Plan
from desksim.engine.results import Results
from desksim.engine.terms import terms_of
from desksim.errors import InputError, RunError, shown, suggestion
from desksim.instruments import Role
from desksim.ledger.parties import desk_key
from desksim.market.streams import CHUNK
from desksim.scenario import Scenario
from desksim.scenario.parties import desks_of
from desksim.scenario.resolved import ResolvedScenario

ROWS_AT_ONCE = 4_000_000
PIECES_AT_ONCE, FEW_PATHS = 4, 100
"""A few paths take as long to run as one. So pieces that small are run together, and become tables
one at a time: a row takes far less memory until then."""
SAME_WEALTH = 1e-9
"""As a share of the book's notional. Another processor or library may round differently."""


def _untold(share: float) -> None:
    """Nobody waits to hear of progress."""


class LogStore(Protocol):
    """The log of a run's kept paths."""

    def pieces(self) -> Iterator[Log]:
        """All of it, some paths at a time and in their order."""

    def of_path(self, path: int) -> Log:
        """That of one kept path."""


def paths_kept(scenario: Scenario, paths: int) -> int:
    """How many of a run's paths have their log stored."""
    wanted = scenario.simulation.keep_paths
    return paths if isinstance(wanted, str) else min(wanted, paths)


class Regenerator:
    """Writes down any path's log on demand. It is the `LogStore` of a run that was not stored."""

    def __init__(self, scenario: Scenario, results: Results, plan: Plan | None = None) -> None:
        self._scenario, self._results, self._given_plan = scenario, results, plan
        self.kept = paths_kept(scenario, results.summary["paths"])
        self.keeps_all = scenario.simulation.keep_paths == "all"
        self._last: tuple[range, Log] | None = None

    @cached_property
    def terms(self) -> RunTerms:
        """What the log is checked against."""
        resolved = ResolvedScenario.of(self._scenario, as_format_1=self._is_format_1)
        return terms_of(self._scenario, resolved, *map(self._results.shares, ("cva", "fva")))

    @property
    def _is_format_1(self) -> bool:
        return bool(self._results.summary["format_version"] == 1)

    @cached_property
    def _plan(self) -> Plan:
        return self._given_plan or Plan.of(self._scenario)

    @cached_property
    def _has_other_dates(self) -> bool:
        """Whether a netting set would now last longer than it did in the stored run."""
        now = ResolvedScenario.of(self._scenario).netting_sets if self._is_format_1 else ()
        return any(each.last_step != self.terms.netting_sets[each.name].last_step for each in now)

    @cached_property
    def rows_per_path(self) -> int:
        """Roughly, in all three tables."""
        book = self.terms.netting_sets.values()
        options = max(len(desk.hedging.options) for desk in desks_of(self._scenario))
        hedges = (len(self._scenario.market.stocks) + options) * max(len(self.terms.desks), 2)
        per_date = 8 * hedges + sum(14 + 4 * len(p.by_stock) for each in book for p in each.parts)
        per_date += 12 * sum(role is Role.SWAP for role in self.terms.catalogue.roles.values())
        per_date += 4 * sum(bool(part.swaps) for each in book for part in each.parts)
        coupons = sum(len(swap.legs.floating.payments) for each in book for swap in each.swaps)
        once = 3 * (len(self._scenario.trades) + coupons)
        return per_date * (self.terms.time_grid.steps + 1) + once

    def ranges(self, paths: int | None = None) -> list[range]:
        """The kept paths, or the first so many, cut so that a piece's log fits in memory."""
        paths = self.kept if paths is None else paths
        size = min(max(ROWS_AT_ONCE // self.rows_per_path, 1), CHUNK)
        return [range(start, min(start + size, paths)) for start in range(0, paths, size)]

    def pieces(self, paths: int | None = None, progress: Progress = _untold) -> Iterator[Log]:
        ranges = self.ranges(paths)

        def tell(some: range, share: float) -> None:
            progress((some.start + share * len(some)) / ranges[-1].stop)

        if len(ranges) < 2 or len(ranges[0]) > FEW_PATHS:
            yield from (self._regenerated(each, partial(tell, each)) for each in ranges)
            return
        for first in range(0, len(ranges), PIECES_AT_ONCE):
            some = ranges[first : first + PIECES_AT_ONCE]
            together = range(some[0].start, some[-1].stop)
            yield from map(self._recorded(together, partial(tell, together)).log, some)

    def of_path(self, path: int) -> Log:
        if self._last is not None and path in self._last[0]:
            return self._last[1].of_path(path)
        return self._regenerated(range(path, path + 1))

    def paths_with_default(self, counterparty: str) -> Indices:
        """The paths of the first chunk that has a closeout of this counterparty, if any has."""
        book = [
            each for each in self.terms.netting_sets.values() if each.counterparty == counterparty
        ]
        if not book:
            known = {each.counterparty for each in self.terms.netting_sets.values()}
            reason = f"{shown(counterparty)} has no trades in this run."
            raise InputError(f"counterparty: {reason} {suggestion(counterparty, sorted(known))}")
        world = evolve(self._plan.world, time_grid=self.terms.time_grid)
        paths = self._results.summary["paths"]
        dates = max(netting_set.last_step for netting_set in book) + 1
        for start in range(0, paths if counterparty in world.defaulters else 0, CHUNK):
            snapshots = islice(world.snapshots(range(start, min(start + CHUNK, paths))), dates)
            alive = deque(snapshots, maxlen=1)[0].credit[counterparty].alive
            if not alive.all():
                return start + np.flatnonzero(alive == 0)
        return np.zeros(0, dtype=np.intp)

    def _regenerated(self, paths: range, progress: Progress = _untold) -> Log:
        if self._last is not None and self._last[0] == paths:
            return self._last[1]
        if self._last is not None and len(paths) >= len(self._last[0]):
            self._last = None  # Let one large log go before making the next.
        log = self._recorded(paths, progress).log(paths)
        if self._last is None:
            self._last = paths, log
        return log

    def _recorded(self, paths: range, progress: Progress) -> Recorder:
        """Run some paths again, and check them against their first result."""
        if self._has_other_dates:
            raise RunError(f"Path {paths[0]} cannot be run again. {self._why_it_differs()}")
        recorder, wealth = recorded(self._plan, paths, progress)
        for desk, again in zip(self.terms.desks, wealth, strict=True):
            first = self._results.terminal[desk_key(desk)][paths.start : paths.stop]
            allowed = SAME_WEALTH * (self.terms.notional + np.abs(first))
            for at in np.flatnonzero(~(np.abs(again - first) <= allowed))[:1]:
                raise RunError(
                    f"Path {paths[at]} does not come out as it did: the {desk} ends with "
                    f"{again[at]:,.10g}, not {first[at]:,.10g}. {self._why_it_differs()}"
                )
        return recorder

    def _why_it_differs(self) -> str:
        """The likely cause of a path that comes out differently, and what to do."""
        if self._is_format_1 and (corrected := self._corrections_since_format_1()):
            listed = " and ".join(filter(None, [", ".join(corrected[:-1]), corrected[-1]]))
            return (
                f"The run was stored in format 1, by a release whose {listed} "
                f"{'have' if corrected[1:] else 'has'} since been corrected. Its results and its "
                f"{self.kept:,} kept paths still open. For any other path, run its scenario again, "
                "or open it with the release that made it."
            )
        return (
            "Use the library versions that made the run (summary.json lists them), or run its "
            "scenario again. A policy or entity of your own must keep no state and treat each "
            "path by itself."
        )

    def _corrections_since_format_1(self) -> list[str]:
        """Those that bear on this run."""
        then, now = self._results.summary["netting_sets"], self._plan.prices.inception
        setup, desks = self._plan.setup, self._plan.resolved.parties.desks
        covered = (
            each for cds in setup.cds_contracts.values() for each in setup.facing(cds.counterparty)
        )
        bearing = {
            "CVA regression": any(each.cva_fit is not None for each in now.values()),
            "choice of CVA method": any(then[n]["cva_method"] != now[n].cva_method for n in now),
            "return of the last collateral": self._has_other_dates,
            "CDS hedge under collateral": any(
                each.csa and desks[each.risk_bearer].hedging.credit == "cds" for each in covered
            ),
            "rebalancing at an expiry": any(
                step % desks[desk].hedging.rebalance_every and step < setup.time_grid.steps
                for (desk, _), steps in setup.forced_rebalances.items()
                for step in steps
            ),
        }
        return [correction for correction, applies in bearing.items() if applies]
