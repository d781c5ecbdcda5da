"""The tables of a run's results."""

from desksim.analysis.activity import PFE_QUANTILE
from desksim.analysis.books import LIMITED
from desksim.ledger.parties import BANK, desk_name
from desksim.pricing.marks import EFFECTS
from desksim.report.names import METRIC_NAMES, NO_SPREAD_OF_CHANGE, line_name
from desksim.report.numerals import amount, decimals_for
from desksim.report.page import Cell, Row, Table
from desksim.report.run.view import View

MOST_NETTING_SETS = 60

_METHODS = {
    "Orthogonal: the market moves and time stands still": {
        "pnl_trade": "Trades, with any marked CVA",
        "pnl_hedge": "Hedges",
        "pnl_portfolio": "P&L",
        "pnl_unexplained": "Unexplained by delta and gamma",
    },
    "Risk-based: time moves too": {
        "risk_based_pnl": "P&L",
        "risk_based_theta": "Theta",
        "risk_based_unexplained": "Unexplained by delta, gamma and theta",
    },
    "Waterfall: each effect in turn, by full revaluation": {
        f"waterfall_{effect}": line_name(effect) for effect in (*EFFECTS, "time")
    },
}


def terminal_wealth(view: View) -> Table:
    """A column for each desk, so that it fits a narrow screen."""
    labels = {
        "mean": "Mean",
        "stderr": "Standard error of the mean",
        "std": "Standard deviation",
        "var_99": "Value at risk, 99%",
        "es_975": "Expected shortfall, 97.5%",
        "worst": "Worst path's wealth",
    }
    figures = [view.summary["desks"][desk]["terminal_wealth"] for desk in view.desks]
    rows: list[Row] = [
        [label, *(view.amount("desks", desk, "terminal_wealth", key) for desk in view.desks)]
        for key, label in labels.items()
        if figures[0][key] is not None
    ]
    rows.append(["Worst path's number", *(str(each["worst_path"]) for each in figures)])
    if view.windows:
        rows.append(["Worst start date", *(each["worst_start_date"] for each in figures)])
    note = "Value at risk and expected shortfall are losses from zero, so a negative one is a gain."
    return Table("", ["", *map(desk_name, view.desks)], rows, pinned=1, note=note)


def attribution(view: View) -> Table:
    """Each line's mean total and its standard deviation on a step."""
    rows: list[Row] = []
    for metric in view.lines(*view.desks):
        line, row = metric.removeprefix("attribution_"), list[str | Cell]()
        for desk in view.desks:
            swing = amount(view.by_date.std_per_date(desk, metric), view.step_decimals)
            figures: Row = [view.amount("desks", desk, "attribution", line), swing]
            row += [Cell("–", style="faint")] * 2 if view.by_date.is_zero(desk, metric) else figures
        rows.append([line_name(line), *row])
    means = (view.amount("desks", desk, "terminal_wealth", "mean") for desk in view.desks)
    rows.append(["Terminal wealth", *(cell for mean in means for cell in (mean, ""))])
    note = (
        "Std per step is the root mean square, over the dates, of the line's standard deviation "
        "over paths. It does not add up over lines. Lines that are zero throughout are left out."
    )
    headings = ["Line", *["Mean total", "Std per step"] * len(view.desks)]
    return Table("", headings, rows, groups=_groups(view), total=True, pinned=2, note=note)


def methods(view: View) -> Table:
    """The full change in Π + w on a step, and the paper's three ways to explain its P&L."""
    by_date = view.by_date
    rows: list[Row] = [["In full: with time and every cash flow"], _full_change(view)]
    for method, metrics in _METHODS.items():
        rows.append([method])
        for metric, label in metrics.items():
            first = "waterfall_spot" if view.scenario.market.stocks else "waterfall_rates"
            always = not metric.startswith("waterfall_") or metric == first
            if always or not all(by_date.is_zero(desk, metric) for desk in view.desks):
                figures = (
                    amount(figure(desk, metric), view.step_decimals)
                    for desk in view.desks
                    for figure in (by_date.mean_per_date, by_date.std_per_date)
                )
                rows.append([label, *figures])
    headings = ["Per step", *["Mean", "Std"] * len(view.desks)]
    note = "" if by_date.has("total_change") else NO_SPREAD_OF_CHANGE
    return Table("", headings, rows, groups=_groups(view), pinned=2, note=note)


def _full_change(view: View) -> Row:
    by_date, row = view.by_date, [METRIC_NAMES["total_change"]]
    for desk in view.desks:
        mean = by_date.mean_per_date(desk, "total_change")
        std = by_date.std_per_date(desk, "total_change") if by_date.has("total_change") else None
        row += [amount(mean, view.step_decimals), amount(std, view.step_decimals)]
    return row


def _groups(view: View) -> list[str]:
    return [desk_name(desk) for desk in view.desks] if len(view.desks) > 1 else []


def limits(view: View) -> Table:
    """How often each limit is breached. There is no row if none is set."""
    rows: list[Row] = [
        [
            METRIC_NAMES[LIMITED[limit]],
            desk_name(desk),
            view.amount("desks", desk, "limits", limit, "limit", decimals=view.step_decimals),
            view.share("desks", desk, "limits", limit, "share_of_dates"),
            view.share("desks", desk, "limits", limit, "share_of_paths"),
        ]
        for limit in view.summary["desks"][BANK]["limits"]
        for desk in view.desks
    ]
    headings = ["Limit on", "Desk", "Size", "Dates in breach", "Paths with a breach"]
    note = (
        "A limit is breached by a gain or a loss of more than its size on one step. P&L leaves out"
        " cash flows, so the loss at a closeout breaches no limit."
    )
    return Table("Limits", headings, rows, words=(0, 1), note=note)


def trading(view: View) -> Table:
    """Turnover and what it costs."""
    kinds = {
        "stock": "Stock, by value",
        "option": "Options, by value",
        "cds": "CDS, by notional",
        "swap": "Swaps, by notional",
    }
    rows: list[Row] = [
        [label, *(view.amount("desks", desk, "turnover", kind) for desk in view.desks)]
        for kind, label in kinds.items()
        if view.summary["desks"][BANK]["turnover"].get(kind)
    ]
    rows.append(["Transaction costs", *(view.amount("desks", desk, "cost") for desk in view.desks)])
    headings = ["Mean over the run", *map(desk_name, view.desks)]
    return Table("Turnover and costs", headings, rows, pinned=1)


def netting_sets(view: View) -> Table:
    """Their values at inception, and the peak of their exposure."""
    names, amounts = view.netting_sets(), list(view.summary["inception"])
    coupons = {client: 1e4 * coupon for client, coupon in view.summary["cds_coupons"].items()}
    rows: list[Row] = []
    for name in names[:MOST_NETTING_SETS]:
        each = view.summary["netting_sets"][name]
        client, error = each["counterparty"], each["cva_error"]
        decimals = decimals_for(error, 1) if error > view.rounding else view.decimals
        rows.append(
            [
                name if name == client else f"{name} ({client})",
                f"{each['trades']:,}",
                *(view.amount("netting_sets", name, key) for key in amounts),
                each["cva_method"],
                view.amount("netting_sets", name, "cva_error", decimals=decimals),
                amount(float(view.exposure(name, "pfe").max()), view.decimals),
                *[amount(coupons.get(client), 1)] * bool(coupons),
            ]
        )
    if several := len(names) > 1:
        totals = (view.amount("inception", key) for key in amounts)
        rows.append(["All", f"{len(view.scenario.trades):,}", *totals, *[""] * (3 + bool(coupons))])
    note = f"Value is risk-free, and positive where the client owes. PFE is at {PFE_QUANTILE:.1%}."
    if len(names) > MOST_NETTING_SETS:
        note += (
            f" These are the {MOST_NETTING_SETS} of {len(names):,} with the highest PFE. The last"
            " row counts them all, and summary.json lists them all."
        )
    valued = ["Value" if key == "value" else key.upper() for key in amounts]
    headings = ["Netting set", "Trades", *valued, "CVA method", "Its error", "Peak PFE"]
    headings += ["CDS coupon (bp)"] * bool(coupons)
    words = (0, headings.index("CVA method"))
    return Table("At inception", headings, rows, words=words, total=several, note=note)


def regressions(view: View) -> Table:
    """How each fitted CVA did on held-out paths, the worst first. It may have no rows."""
    sets = {name: each for name, each in view.summary["netting_sets"].items() if "cva_fit" in each}
    names = sorted(sets, key=lambda name: -sets[name]["cva_fit"]["delta_error"])
    sampled = [key for key in ("dva", "fca", "fba") if key in view.summary["inception"]]

    def error(name: str, key: str) -> Cell:
        size = sets[name][f"{key}_error"]
        decimals = decimals_for(size, 1) if size > view.rounding else view.decimals
        return view.amount("netting_sets", name, f"{key}_error", decimals=decimals)

    rows: list[Row] = [
        [
            name,
            *(view.share("netting_sets", name, "cva_fit", key) for key in ("bias", "delta_error")),
            *(error(name, key) for key in sampled),
        ]
        for name in names[:MOST_NETTING_SETS]
    ]
    headings = ["Netting set", "Bias", "Delta error", *(f"Error of {k.upper()}" for k in sampled)]
    note = (
        "Both checks are on paths that the regression was not fitted to, as a root mean square over"
        " dates. The bias is the miss in its mean, which is then removed. The delta error is the"
        " distance of its deltas from pathwise ones."
    )
    return Table("How well the regression fits", headings, rows, note=note)


def shared_netting_sets(view: View) -> Table:
    """Each trading desk's part of the netting sets that span desks. It may have no rows."""
    sets = view.summary["netting_sets"]
    booked = [key for key in ("cva", "fva") if key in view.summary["inception"]]
    rows: list[Row] = [
        [
            name,
            desk_name(desk),
            *(view.amount("netting_sets", name, "desks", desk, key) for key in ("value", *booked)),
        ]
        for name in view.netting_sets()[:MOST_NETTING_SETS]
        for desk in sets[name].get("desks", ())
    ]
    note = (
        "Each desk charges its trades' share of the set's CVA (the Euler allocation) and passes it"
        " to the xVA desk. A desk whose trades offset the others' has a negative share."
    ) + " FVA is shared in the same way." * ("fva" in booked)
    headings = ["Netting set", "Desk", "Value", *map(str.upper, booked)]
    return Table("Netting sets that span desks", headings, rows, words=(0, 1), note=note)
