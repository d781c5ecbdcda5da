"""The top of a run's report: its clients, their CVA, and the risk that the desks open with."""

from collections import defaultdict

from desksim.analysis.closeouts import cds_name
from desksim.analysis.opening_risk import OpeningRisk
from desksim.ledger.parties import desk_name
from desksim.report.numerals import amount, counted, decimals_for, percent
from desksim.report.page import Row, Table
from desksim.report.run.view import View

MOST_CLIENTS, MOST_FACTORS = 10, 8


def clients(view: View, risk: OpeningRisk | None) -> Table:
    """Those with the most CVA first, each over all its netting sets."""
    sums = defaultdict[str, defaultdict[str, float]](lambda: defaultdict(float))
    for name, each in view.summary["netting_sets"].items():
        own, exposure = sums[each["counterparty"]], float(view.exposure(name, "epe")[0])
        for key in ("trades", "value", "cva"):
            own[key] += each[key]
        own["loss"] += view.terms.losses_given_default.get(name, 0.0) * exposure
    for client, own in sums.items():
        own["cds"] = 0.0 if risk is None else risk.cds_notionals.get(cds_name(client), 0.0)
    ranked = sorted(sums, key=lambda client: (-sums[client]["cva"], -sums[client]["loss"]))
    named = ranked if len(ranked) <= MOST_CLIENTS else ranked[: MOST_CLIENTS - 1]
    groups = [(client, [client]) for client in named]
    if others := ranked[len(named) :]:
        groups.append((counted(len(others), "other client"), others))
    groups += [("All", ranked)] * (len(ranked) > 1)

    all_cva, hedged = view.summary["inception"]["cva"], any(own["cds"] for own in sums.values())
    rows: list[Row] = []
    for label, members in groups:
        trades, *amounts = (
            sum(sums[client][key] for client in members)
            for key in ("trades", "cva", "value", "loss", *["cds"] * hedged)
        )
        cva, *rest = (amount(each, view.decimals) for each in amounts)
        share = percent(round(amounts[0] / all_cva, 9)) if all_cva > view.rounding else "–"
        rows.append([label, cva, share, *rest, f"{trades:,.0f}"])
    headings = ["Counterparty", "CVA", "Share", "Value", "Loss at default"]
    headings += [*["CDS held"] * hedged, "Trades"]
    note = (
        "Value is risk-free, and positive where the client owes. Loss at default is what a closeout"
        " today would cost, after collateral and recovery"
    )
    note += " and before the CDS, which are by notional." if hedged else "."
    if len(view.terms.losses_given_default) < len(view.summary["netting_sets"]):
        note += " It is zero for a client that cannot default."
    return Table("Clients, by their CVA", headings, rows, total=len(ranked) > 1, note=note)


def market_risk(view: View, risk: OpeningRisk) -> Table:
    """What a small rise in each factor does to each desk, before and after its hedges."""
    by_factor = {}
    for factor, by_desk in risk.sensitivities.items():
        move = 1e-4 if factor.kind == "rate" else 0.01 * risk.levels[factor]
        terms = [
            (move * own.delta_of_trades, move * own.delta_of_hedges, move**2 * own.gamma / 2)
            for own in by_desk.values()
        ]
        bank = tuple(map(sum, zip(*terms, strict=True)))
        by_factor[factor] = [*terms, bank] if len(terms) > 1 else terms
    sizes = {factor: max(abs(each[0]) for each in terms) for factor, terms in by_factor.items()}
    decimals = decimals_for(max(sizes.values(), default=0.0))
    rows: list[Row] = []
    for factor in sorted(sizes, key=lambda factor: -sizes[factor])[:MOST_FACTORS]:
        is_rate = factor.kind == "rate"
        rows.append(["The short rate rises 1 bp" if is_rate else f"{factor.name} rises 1%"])
        for n, label in enumerate(("Delta of the trades", "Delta of the hedges", "Gamma")):
            figures = (amount(each[n], decimals, signed=True) for each in by_factor[factor])
            rows.append([label, *figures])
    note = (
        "The trades include any adjustment that a desk marks. Gamma is ½ Γ times the squared move."
    )
    if len(sizes) > MOST_FACTORS:
        note += f" These are the {MOST_FACTORS} of {len(sizes):,} with the largest deltas."
    headings = ["Gain if", *map(desk_name, view.desks)]
    return Table("Market risk, with the first hedges on", headings, rows, pinned=1, note=note)
