"""Several runs side by side as plain data, each against the first."""

from collections.abc import Iterator, Mapping
from typing import Any

from desksim.analysis.differences import STATISTICS, error_of_difference
from desksim.engine.results import FORMAT_VERSION, Results
from desksim.engine.starting_markets import market_differences
from desksim.instruments import Trade
from desksim.ledger.parties import BANK
from desksim.scenario import Scenario
from desksim.scenario.resolved import ResolvedScenario


def why_unpaired(first: Scenario, other: Scenario) -> list[str]:
    """What keeps two scenarios off the same paths. Another model or hedge does not."""
    ours, theirs = dict(_draws(first)), dict(_draws(other))
    reasons = [what for what in ours if ours[what] != theirs[what]]
    clients, others = (set(ResolvedScenario.of(each).default_risks) for each in (first, other))
    if not (clients <= others or others <= clients):
        reasons.append("counterparties' names")
    return reasons


def _draws(scenario: Scenario) -> Iterator[tuple[str, object]]:
    resolved, stocks = ResolvedScenario.of(scenario), scenario.market.stocks
    traded = {trade.underlying for trade in scenario.trades if isinstance(trade, Trade)}
    yield "seeds", scenario.simulation.seed
    yield "numbers of paths", resolved.paths
    yield "dates", resolved.time_grid.times
    yield "stocks", [name for name in stocks if name in traded]
    yield (
        "price histories",
        {n: (s.history, s.sampling or "windows") for n, s in stocks.items() if s.history},
    )


def contrast(
    scenarios: Mapping[str, Scenario],
    results: Mapping[str, Results],
    unpaired: Mapping[str, list[str]],
) -> dict[str, Any]:
    """The summary of a comparison. The mappings are by the name of the case."""
    base, first = next(iter(scenarios.values())), next(iter(results.values()))
    cases = [
        {
            "name": name,
            **{key: each.summary[key] for key in ("paths", "steps", "seed", "audit")},
            "cva": each.summary["inception"]["cva"],
            "paired": not unpaired[name],
            "unpaired_by": unpaired[name],
            "market_differs_by": market_differences(base, scenarios[name]),
            "shocks_differ": base.shocks != scenarios[name].shocks,
            "desks": {
                desk: _statistics(each, desk) | _differences(first, each, desk)
                for desk in each.summary["desks"]
            },
        }
        for name, each in results.items()
    ]
    return {"format_version": FORMAT_VERSION, "cases": cases}


def _statistics(results: Results, desk: str) -> dict[str, Any]:
    summary = results.summary["desks"][desk]
    kept = ("mean", "stderr", "std", "var_99", "es_975")
    wealth = {key: summary["terminal_wealth"][key] for key in kept}
    return wealth | {"cost": summary["cost"], "pnl_unexplained": summary["pnl_unexplained"]["std"]}


def _differences(first: Results, other: Results, desk: str) -> dict[str, float | None]:
    """A desk has them where both cases have it. But a bank's only desk does the work of several,
    so it is set only against another such."""
    ours, theirs = first.summary["desks"], other.summary["desks"]
    alike = desk == BANK or (desk in ours and (len(ours) > 2) == (len(theirs) > 2))
    independent = all("start_date" not in each.terminal for each in (first, other))
    found: dict[str, float | None] = {}
    for key in STATISTICS:
        change = _statistics(other, desk)[key] - _statistics(first, desk)[key] if alike else None
        found[f"{key}_diff"] = change
        by_path = (each.path_totals.get(key, each.terminal)[desk] for each in (first, other))
        error = error_of_difference(key, *by_path) if alike and independent else None
        found[f"{key}_diff_stderr"] = error
    return found
