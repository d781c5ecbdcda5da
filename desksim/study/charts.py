"""The paper's plots. A portfolio keeps its colour from chart to chart."""

from collections.abc import Iterable, Sequence

import numpy as np
from attrs import evolve

from desksim.arrays import Floats, floats
from desksim.report.charts import Axis, Chart, Histogram, Line, Rule
from desksim.study import series
from desksim.study.experiments import IMPLIED, MERTON, MERTON_PUT, NO_DEFAULT, PLAIN, Setting
from desksim.study.sample import GROWTH, Sample, analytic

PORTFOLIOS = {
    NO_DEFAULT: ("No default", 0),
    "marked": ("CVA marked", 1),
    "hedged": ("CVA hedged", 3),
    "ignored": ("CVA ignored", 4),
    "cash": ("CVA as cash", 5),
}
"""The label and colour of each."""
METRICS = {
    "total": "Π + w",
    "pnl_portfolio": "P&L",
    "total_change": "the change in Π + w",
    "pnl_unexplained": "unexplained P&L",
}
PARAMETERS = {
    "maturity": "Maturity (years)",
    "strike": "Strike",
    "jump_mean": "Jump mean",
    "jump_vol": "Jump volatility",
    "jump_intensity": "Jumps a year",
}
FIGURES = {
    "value": "Price",
    "delta": "Delta",
    "jump_intensity": "By intensity",
    "jump_mean": "By jump mean",
    "jump_vol": "By jump volatility",
}
THREE = (NO_DEFAULT, "marked", "hedged")
TIME, AMOUNT = Axis("Time (years)"), Axis("Currency", from_zero=True)
PER_DATE, DATES = Axis("Currency per date", from_zero=True), Axis("Dates a year", log=True)


def mean(sample: Sample, setting: Setting, metric: str, portfolios: Sequence[str] = THREE) -> Chart:
    """Over time, with a band of two standard errors."""
    lines = []
    for cva in portfolios:
        profile = sample.profile(setting, cva, metric)
        band = 2 * profile.stds / np.sqrt(sample.size.paths)
        line = _line(cva, profile.times, profile.means)
        lines.append(evolve(line, low=profile.means - band, high=profile.means + band))
    return Chart(f"Mean of {METRICS[metric]}", TIME, _unit(metric), lines)


def std(sample: Sample, setting: Setting, metric: str, portfolios: Sequence[str] = THREE) -> Chart:
    """Over time."""
    each = {cva: sample.profile(setting, cva, metric) for cva in portfolios}
    lines = [_line(cva, profile.times, profile.stds) for cva, profile in each.items()]
    return Chart(f"Standard deviation of {METRICS[metric]}", TIME, _unit(metric), lines)


def _line(cva: str, times: Floats, values: Floats) -> Line:
    """That of hedged CVA is dashed, since it often lies on another."""
    label, colour = PORTFOLIOS[cva]
    return Line(label, times, values, colour=colour, dashed=cva == "hedged")


def profiles(
    sample: Sample, setting: Setting, metrics: Iterable[str], portfolios: Sequence[str] = THREE
) -> list[Chart]:
    """The mean and the standard deviation of each metric."""
    return [draw(sample, setting, metric, portfolios) for metric in metrics for draw in (mean, std)]


def _unit(metric: str) -> Axis:
    return AMOUNT if metric == "total" else PER_DATE


def accounts(sample: Sample, cva: str, *, spread: bool = False) -> Chart:
    """The portfolio and the wealth account apart, in the plain setting."""
    lines = []
    for each in (NO_DEFAULT, cva):
        label, colour = PORTFOLIOS[each]
        for metric, symbol in (("portfolio", "Π"), ("wealth", "w")):
            profile = sample.profile(PLAIN, each, metric)
            values, name = profile.stds if spread else profile.means, f"{label}: {symbol}"
            lines.append(Line(name, profile.times, values, colour=colour, dashed=symbol == "w"))
    title = f"{'Standard deviation' if spread else 'Mean'} of Π and of w"
    return Chart(title, TIME, AMOUNT, lines, note="On the last date every position is closed.")


def distribution(sample: Sample, cva: str) -> Chart:
    """Of the bank's terminal wealth in the plain setting."""
    wealth, (label, colour) = sample.terminal(cva), PORTFOLIOS[cva]
    span = float(np.quantile(sample.terminal("ignored"), 0.001)), sample.terminal("cash").max()
    return Chart(
        "Distribution of terminal wealth",
        Axis("Terminal wealth (currency)"),
        Axis("Percent of paths, logarithmic", log=True),
        [Histogram.of(label, wealth, span=span, colour=colour), Rule("Mean", x=wealth.mean())],
        note="About one path in a thousand is off the left edge.",
    )


def charge(sample: Sample) -> Chart:
    """What the charge does to the mean of Π + w."""
    chart = mean(sample, PLAIN, "total", ("ignored", "cash", "marked"))
    owed = Rule("Minus the CVA with interest", y=-sample.cva * GROWTH)
    return Chart(f"{chart.title}, by what is done about CVA", TIME, AMOUNT, [*chart.series, owed])


def by_dates(sample: Sample) -> Chart:
    """The first date's P&L as the grid gets finer."""
    grids = sample.size.grids
    first = [sample.first_pnl(steps) for steps in grids]
    lines = [
        Line("Mean", grids, [each.mean for each in first], dotted_at_points=True),
        Line("Standard deviation", grids, [each.std for each in first], dotted_at_points=True),
    ]
    unit = Axis("Currency, logarithmic", log=True)
    return Chart("P&L of the first date, with no default", DATES, unit, lines)


def by_paths(sample: Sample) -> Chart:
    """The size of ε(t0) on each grid, from the first paths of the sample."""
    grids, lines = sample.size.grids, list[Line | Rule]()
    surplus = floats([sample.surplus(steps) for steps in grids])
    for colour, paths in enumerate(sample.size.paths // share for share in (100, 10, 1)):
        errors = np.abs(surplus[:, :paths].mean(axis=1))
        lines.append(Line(f"{paths:,} paths", grids, errors, dotted_at_points=True, colour=colour))
        lines.append(Rule("", y=surplus[-1].std() / np.sqrt(paths), colour=colour))
    note = "Dashes mark one standard error. The grids share their default times, and so some noise."
    unit = Axis("Currency, logarithmic", log=True)
    return Chart("The CVA error |ε(t0)|", DATES, unit, lines, note=note)


def against_formula(sample: Sample) -> list[Chart]:
    """The simulated standard deviation of P&L beside the gamma approximation, and their ratio."""
    simulated, formula = sample.pnl(PLAIN), analytic(sample.size)
    both = [
        Line("Simulated", simulated.times, simulated.stds, colour=0),
        Line("Analytic", formula.times, formula.stds, colour=2, dashed=True),
    ]
    gap = Line("", formula.times, 100 * (formula.stds / simulated.stds - 1), colour=2)
    return [
        Chart("Standard deviation of P&L, with no default", TIME, PER_DATE, both),
        Chart(
            "Analytic less simulated, as a share of simulated",
            TIME,
            Axis("Percent", from_zero=True),
            [gap],
        ),
    ]


def jump_hedges(sample: Sample) -> Chart:
    """What each of the three hedges leaves, beside a market with no jumps."""
    lines = []
    for setting, colour in ((IMPLIED, 5), (MERTON, 4), (MERTON_PUT, 3), (PLAIN, 0)):
        total = sample.profile(setting, NO_DEFAULT, "total")
        dashed = setting in (MERTON, PLAIN)
        lines.append(Line(setting.name, total.times, total.stds, colour=colour, dashed=dashed))
    return Chart("Standard deviation of Π + w by hedge, with no default", TIME, AMOUNT, lines)


def smile(parameter: str) -> Chart:
    """As one jump parameter varies."""
    strikes = np.linspace(60, 150, 46)
    curves = zip(series.SMILE_VALUES[parameter], series.smiles(parameter, strikes), strict=True)
    lines = [Line(f"{value:g}".replace("-", "−"), strikes, vols) for value, vols in curves]
    return Chart(PARAMETERS[parameter], Axis("Strike"), Axis("Implied volatility (%)"), lines)


def terms(parameter: str, tolerance: float) -> Chart:
    """The length of Merton's series as one parameter varies."""
    values: Floats = series.TERM_VALUES[parameter]
    lines = [
        Line(FIGURES[figure], values, counts, dashed=figure.startswith("jump"))
        for figure, counts in series.terms(parameter, values, tolerance).items()
    ]
    name = PARAMETERS[parameter]
    return Chart(name.split(" (")[0], Axis(name), Axis("Terms needed", from_zero=True), lines)
