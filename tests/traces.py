"""A run opened up: every figure on every path and date, beside the log that it wrote."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from desksim.analysis.books import Books
from desksim.analysis.log import Log, Recorder
from desksim.engine.clock import run_dates
from desksim.engine.plan import Plan
from desksim.ledger import Ledger
from desksim.ledger.parties import desk_key
from desksim.scenario import Scenario
from tests.cases import scenario_of


@dataclass
class Trace:
    """Arrays are by date and path."""

    scenario: Scenario
    plan: Plan
    log: Log
    ledger: Ledger
    """As it stood at the end."""
    figures: dict[str, dict[str, np.ndarray]]
    """By desk and metric, as the live books had them."""

    @cached_property
    def times(self):
        return np.array(self.plan.resolved.time_grid.times)

    @cached_property
    def shape(self):
        return len(self.times), self.plan.resolved.paths

    @cached_property
    def transfers(self):
        """The rows of the log, as dicts."""
        return self.log.events.to_pylist()

    @cached_property
    def prices(self):
        """By asset, and zero where the log has none."""
        found = defaultdict(lambda: np.zeros(self.shape))
        for row in self.log.marks.to_pylist():
            found[row["asset"]][row["step"], row["path"]] = row["price"]
        return found

    @cached_property
    def rounding(self):
        """What a sum of the largest amounts that change hands may be out by."""
        return 1e-11 * max(self.plan.terms.notional, *(row["amount"] for row in self.transfers))

    def gained(self, party, *kinds):
        """By asset, what a party gains on each date by some kinds of event, or by all."""
        found = defaultdict(lambda: np.zeros(self.shape))
        for row in self.transfers:
            sign = (row["receiver"] == party) - (row["sender"] == party)
            if sign and (not kinds or row["kind"] in kinds):
                found[row["asset"]][row["step"], row["path"]] += sign * row["amount"]
        return found

    def mark(self, valuation, field):
        """A figure of a valuation's marks."""
        found = np.zeros(self.shape)
        for row in self.log.valuations.to_pylist():
            if (row["valuation"], row["field"]) == (valuation, field):
                found[row["step"], row["path"]] = row["value"]
        return found


def trace_of(table):
    """Run all paths as one block, which must pass its audit."""
    scenario = scenario_of(table)
    plan = Plan.of(scenario)
    paths = range(plan.resolved.paths)
    books = Books(plan.terms, paths)
    recorder = Recorder(plan.terms, books.ledger, paths)
    books.folds.append(recorder)
    desks = {desk_key(desk): desk for desk in plan.terms.desks}
    formulas = plan.terms.metrics.formulas
    shape = plan.resolved.time_grid.steps + 1, len(paths)
    figures = {key: {name: np.empty(shape) for name in formulas} for key in desks}
    for step in run_dates(plan, paths, books):
        pages = books.sheet.pages()
        for key, desk in desks.items():
            for name, formula in formulas.items():
                figures[key][name][step] = pages[desk].metric(formula)
    assert books.audit.passed, str(books.audit)
    return Trace(scenario, plan, recorder.log(paths), books.ledger, figures)


def market_of(trace):
    """The spots of each stock by date and path, and each counterparty's default step, or -1."""
    snapshots = list(trace.plan.world.snapshots(range(trace.shape[1])))
    spots = {
        name: np.array([s.stocks[name].spot for s in snapshots]) for name in snapshots[0].stocks
    }
    defaults = {name: np.full(trace.shape[1], -1) for name in trace.scenario.counterparties}
    for snapshot in snapshots:
        for name, credit in snapshot.credit.items():
            defaults[name][credit.defaulted] = snapshot.step
    return spots, defaults
