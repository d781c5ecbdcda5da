"""The charts of a comparison."""

import numpy as np
from attrs import evolve

from desksim.errors import InputError, one_of
from desksim.ledger.parties import desk_name
from desksim.report.charts import Axis, Chart, Histogram, Line, Points
from desksim.report.charts.description import COLOURS
from desksim.report.comparison.view import Cases
from desksim.report.names import STATISTICS, metric_name, named_desk, unit_of
from desksim.report.run.charts import TIME, first_step

MOST_OVERLAID = 2 * len(COLOURS)
"""Each colour serves twice, the second time dashed."""
NEAR = 0.09
"""A little over the height of a tag, as a share of an axis."""
RISK = Axis("Standard deviation of terminal wealth (currency)", from_zero=True)


def named_chart(cases: Cases, name: str, desk: str, statistic: str | None) -> Chart:
    """The chart that a user asks for."""
    plain = {"cost_risk": cost_risk, "mean_risk": mean_risk, "terminal_wealth": distributions}
    first, *others = (view.terms.metrics.formulas for view in cases.views)
    metrics = [metric for metric in first if all(metric in each for each in others)]
    name, desk = one_of("name", name, [*plain, *metrics]), named_desk(desk, cases.desks)
    if name in metrics:
        return profile(cases, desk, name, one_of("statistic", statistic or "mean", STATISTICS))
    if statistic is not None:
        raise InputError(f"statistic: the chart {name!r} takes only desk. Remove it.")
    return plain[name](cases, desk)


def cost_risk(cases: Cases, desk: str) -> Chart:
    """What each case pays to trade, against the risk that it leaves."""
    points = [_point(cases, case, desk, "cost", None) for case in cases.having(desk)]
    note = "Lower left is better."
    if not any(point.y.any() for point in points):
        note = "No case pays to trade. A [costs] table in the scenario makes hedges cost something."
    cost = Axis("Mean transaction cost (currency)", from_zero=True)
    return Chart(
        f"{desk_name(desk)}: cost against risk", RISK, cost, _tagged_together(points), note=note
    )


def mean_risk(cases: Cases, desk: str) -> Chart:
    """What each case earns after all costs, against its risk."""
    points = [
        _point(cases, case, desk, "mean", cases.figure(case, "stderr", desk))
        for case in cases.having(desk)
    ]
    note = "Upper left is better."
    if any(point.low is not None for point in points):
        note += " Bars are two standard errors either side of each case's own mean."
    mean = Axis("Mean terminal wealth (currency)", from_zero=True)
    return Chart(
        f"{desk_name(desk)}: earnings against risk", RISK, mean, _tagged_together(points), note=note
    )


def _point(cases: Cases, case: int, desk: str, key: str, error: float | None) -> Points:
    risk, height = (cases.figure(case, each, desk) for each in ("std", key))
    low, high = (None, None) if error is None else ([height - 2 * error], [height + 2 * error])
    label = cases.label(case) if len(cases.all) <= MOST_OVERLAID else ""
    return Points(label, [risk], [height], low=low, high=high, tag=str(case + 1), colour=case)


def _tagged_together(points: list[Points]) -> list[Points]:
    """Cases that all but coincide share one tag, so that none is printed over another."""
    places = np.array([(point.x[0], point.y[0]) for point in points])
    near = NEAR * np.ptp(np.vstack([places, (0, 0)]), axis=0)
    tags: dict[int, list[str]] = {}
    for n, point in enumerate(points):
        close = (m for m in tags if (np.abs(places[m] - places[n]) <= near).all())
        tags.setdefault(next(close, n), []).append(point.tag)
    return [evolve(point, tag=", ".join(tags.get(n, ()))) for n, point in enumerate(points)]


def distributions(cases: Cases, desk: str) -> Chart:
    """Over the same bins, and on a log scale, since the cases differ most in their tails."""
    shown = cases.having(desk)[: len(COLOURS)]
    wealth = {case: cases.views[case].terminal[desk] for case in shown}
    span = min(each.min() for each in wealth.values()), max(each.max() for each in wealth.values())
    bins = int(np.clip(2 * min(map(len, wealth.values())) ** 0.5, 5, 80))
    return Chart(
        f"{desk_name(desk)}: terminal wealth",
        Axis("Terminal wealth (currency)"),
        Axis("Share of paths (%, log scale)", log=True),
        [Histogram.of(cases.label(n), wealth[n], span=span, bins=bins, colour=n) for n in shown],
        note=_left_out(cases, desk, shown),
    )


def profile(cases: Cases, desk: str, metric: str, statistic: str) -> Chart:
    """A metric over time, with a line for each case."""
    shown, first, lines = cases.having(desk)[:MOST_OVERLAID], first_step(metric), []
    for case in shown:
        by_date = cases.views[case].by_date
        values = (by_date.mean if statistic == "mean" else by_date.std)(desk, metric)
        x, y, dashed = by_date.times[first:], values[first:], case // len(COLOURS) % 2 == 1
        lines.append(Line(cases.label(case), x, y, colour=case, dashed=dashed))
    return Chart(
        f"{desk_name(desk)}: {statistic} of {_within_a_sentence(metric_name(metric))}",
        TIME,
        Axis(unit_of(metric, statistic), from_zero=True),
        lines,
        note=_left_out(cases, desk, shown),
    )


def _within_a_sentence(name: str) -> str:
    return name if name.startswith("P&L") else name[0].lower() + name[1:]


def _left_out(cases: Cases, desk: str, shown: list[int]) -> str:
    return f"Only the first {len(shown)} cases are drawn." if shown != cases.having(desk) else ""
