"""The charts of a run."""

import numpy as np
from attrs import evolve

from desksim.analysis.activity import PFE_QUANTILE
from desksim.errors import InputError, one_of
from desksim.ledger.parties import BANK, desk_name
from desksim.report.charts import Axis, Bars, Chart, Histogram, Line, Rule
from desksim.report.names import NO_SPREAD_OF_CHANGE, STATISTICS, line_name, metric_name, unit_of
from desksim.report.run.view import View

TIME = Axis("Time (years)", from_zero=True)
SPIKE = 20
"""Beside a bin with more than this percentage of the paths, only a log scale shows the tails."""

_OPTIONS: dict[str, tuple[str, ...]] = {
    "terminal_wealth": ("desk",),
    "attribution": ("desk", "statistic"),
    "exposure": ("netting_set",),
    "windows": ("desk",),
}


def named_chart(view: View, name: str, **options: str | None) -> Chart:
    """The chart that a user asks for. An option of `None` was not given."""
    given = {key: value for key, value in options.items() if value is not None}
    known = _OPTIONS | dict.fromkeys(view.terms.metrics.formulas, ("desk", "statistic"))
    takes = known[one_of("name", name, known)]
    for key in given.keys() - takes:
        raise InputError(f"{key}: the chart {name!r} takes only {' and '.join(takes)}. Remove it.")
    desks = [view.desk(given["desk"])] if "desk" in given else view.desks
    statistic = one_of("statistic", given.get("statistic", "mean"), STATISTICS)
    match name:
        case "terminal_wealth":
            return distribution(view, desks[-1])
        case "attribution":
            return attribution(view, desks, statistic)
        case "exposure":
            sets = view.netting_sets()
            return exposure(view, one_of("netting_set", given.get("netting_set", sets[0]), sets))
        case "windows":
            return windows(view, desks[-1])
    chart = profile(view, desks, name, statistic)
    if name == "pnl_portfolio" and has_profile(view, "total_change", statistic):
        (change,) = profile(view, desks[-1:], "total_change", statistic).series
        label = f"{desk_name(desks[-1])}: change in Π + w"
        chart = evolve(chart, series=[*chart.series, evolve(change, label=label, colour=4)])
    return chart


def distribution(view: View, desk: str) -> Chart:
    """Of a desk's terminal wealth."""
    wealth, figures = view.terminal[desk], view.summary["desks"][desk]["terminal_wealth"]
    bins = int(np.clip(2 * len(wealth) ** 0.5, 5, 60))
    clean = np.where(np.abs(wealth) > view.rounding, wealth, 0.0)
    histogram = Histogram.of("", clean, bins=bins, colour=view.colour(desk))
    log = SPIKE < histogram.heights.max() < 100 and len(wealth) >= 1000
    marks = [Rule("Mean", x=figures["mean"]), Rule("99% VaR", x=-figures["var_99"], colour=4)]
    return Chart(
        desk_name(desk),
        Axis("Terminal wealth (currency)"),
        Axis(f"Share of paths (%{', log scale' * bool(log)})", log=bool(log)),
        [histogram, *marks],
    )


def windows(view: View, desk: str = BANK) -> Chart:
    """Terminal wealth by the date on which each window of history starts."""
    if not view.windows:
        raise InputError('name: "windows" needs a run over the windows of a history. Pick another.')
    years = 1970 + view.terminal["start_date"].astype("datetime64[D]").astype(float) / 365.2425
    return Chart(
        f"{desk_name(desk)}: terminal wealth by start date",
        Axis("Start of the window (year)", calendar=True),
        Axis("Terminal wealth (currency)"),
        [Line("", years, view.terminal[desk], colour=view.colour(desk))],
    )


def has_profile(view: View, metric: str, statistic: str) -> bool:
    """A run in format 1 did not keep the change in Π + w. Only its mean can be worked out."""
    return (metric, statistic) != ("total_change", "std") or view.by_date.has(metric)


def profile(view: View, desks: list[str], metric: str, statistic: str) -> Chart:
    """A metric over time. The bank's line is dashed, since it often lies on a desk's."""
    if not has_profile(view, metric, statistic):
        raise InputError(f"statistic: cannot be 'std' here. {NO_SPREAD_OF_CHANGE}")
    values = view.by_date.mean if statistic == "mean" else view.by_date.std
    first = first_step(metric)
    lines = [
        Line(
            desk_name(desk),
            view.by_date.times[first:],
            values(desk, metric)[first:],
            colour=view.colour(desk),
            dashed=desk == BANK and len(desks) > 1,
        )
        for desk in desks
    ]
    title = f"{metric_name(metric)}: {statistic}"
    chart = Chart(title, TIME, _amounts(unit_of(metric, statistic)), lines)
    paths = view.summary["paths"]
    if (metric, statistic) != ("total", "mean") or view.windows or paths < 2:
        return chart
    error = 2 * view.by_date.std(desks[-1], metric) / paths**0.5
    banded = evolve(lines[-1], low=lines[-1].y - error, high=lines[-1].y + error)
    note = "The shading is two standard errors either side"
    note += " of the bank's mean." if len(desks) > 1 else "."
    return evolve(chart, series=[*lines[:-1], banded], note=note)


def first_step(metric: str) -> int:
    """There is no P&L at inception, though there are balances, costs and new trades."""
    return int(metric.startswith(("pnl_", "risk_based_", "waterfall_", "total_change")))


def attribution(view: View, desks: list[str], statistic: str) -> Chart:
    """What each line earns over the run, or how much it swings on a step."""
    lines = view.lines(*desks)
    title, unit, figure = {
        "mean": ("What each line earns", "Mean total", view.by_date.mean_total),
        "std": ("How much each line swings", "Std per step", view.by_date.std_per_date),
    }[statistic]
    bars = [
        Bars(desk_name(desk), [figure(desk, line) for line in lines], colour=view.colour(desk))
        for desk in desks
    ]
    names = [line_name(line) for line in lines]
    return Chart(title, Axis(f"{unit} (currency)"), Axis(""), bars, categories=names)


def exposure(view: View, netting_set: str) -> Chart:
    """A netting set's EPE, ENE and PFE."""
    labels = {"epe": "EPE", "ene": "ENE", "pfe": f"PFE ({PFE_QUANTILE:.1%})"}
    lines = [
        Line(label, view.by_date.times, view.exposure(netting_set, key), dashed=key == "pfe")
        for key, label in labels.items()
    ]
    return Chart(netting_set, TIME, _amounts("Exposure (currency)"), lines)


def _amounts(label: str) -> Axis:
    return Axis(label, from_zero=True)
