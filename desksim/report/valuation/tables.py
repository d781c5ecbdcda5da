"""The tables of a valuation, from its summary."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from attrs import frozen

from desksim.ledger.parties import desk_name
from desksim.report.numerals import amount, counted, decimals_for
from desksim.report.page import Table

Row: TypeAlias = Mapping[str, Any]

MOST_ROWS, FEW_ROWS = 12, 3
NOT_BOOKED = ("dva", "fca", "fba")
"""These are reported, and are no part of what a client is charged."""

NO_BREAK = "\xa0"
MEASURES = {"value": "Value", "cva": "CVA", "fva": "FVA"}
KINDS = {
    "delta": "Delta, per unit of spot",
    "vega": "Vega, per volatility point",
    "dv01": "DV01, per basis point of a quote",
    "cs01": "CS01, per basis point of a quote",
    "jump_to_default": "Jump to default",
}


@frozen
class Tables:
    """An error that rounds to zero is not shown."""

    summary: Mapping[str, Any]
    plus_minus: str = "±"

    @property
    def title(self) -> str:
        """The book's name and the date."""
        today = self.summary["valuation_date"]
        return f"{self.summary['name']}: valued {f'on {today}' if today else 'today'}"

    def remarks(self) -> list[str]:
        """What follows the tables in brief."""
        if self.summary["incremental"] is not None:
            return [self.charge()]
        said = ["The bank gains a change in value, and loses a change in an adjustment."]
        if any(each["collateralised"] for each in self.summary["netting_sets"]):
            said.append("Trades share collateral by their values on the date that it was called.")
        return said

    def charge(self) -> str:
        """The answer in a sentence: what the new trades add to CVA and to any booked FVA."""
        added = self.summary["incremental"]
        names = [name for name in ("cva", "fva") if name in added]
        total, what = sum(added[name] for name in names), " and ".join(map(str.upper, names))
        size = amount(abs(total), _decimals([added], [*names, *(f"standalone_{n}" for n in names)]))
        if total < 0:
            return f"There is no charge. The bank saves {size} of {what}, and could pay that much."
        return f"Charge {size} for {what}."

    def incremental(self) -> Table:
        """What the new trades add to each adjustment, and what it would be for them alone."""
        charge = self.summary["incremental"]
        names = [name for name in charge if f"standalone_{name}" in charge and "_" not in name]
        decimals = _decimals([charge], [*names, *(f"standalone_{name}" for name in names)])
        sets = charge["netting_sets"]
        rows: list[list[str]] = []
        for row in sets if len(sets) == 1 else [charge | {"netting_set": "All"}, *sets]:
            for name in names:
                figures = (self._figure(row, key, decimals) for key in (name, f"standalone_{name}"))
                label = name.upper() + ", not booked" * (name in NOT_BOOKED)
                rows.append([row["netting_set"] * (name == names[0]), label, *figures])
        worth = amount(charge["value"], decimals)
        return Table(
            f"Adding {counted(charge['trades'], 'trade')}, with a risk-free value of {worth}",
            ["Netting set", "", "Incremental", "Stand-alone"],
            rows,
            words=(0, 1),
        )

    def in_brief(self) -> list[Table]:
        """The charge for new trades if there are any, and otherwise the book's largest figures."""
        if self.summary["incremental"] is not None:
            return [self.incremental()]
        tables = (
            self.by("netting_sets", "netting_set", MOST_ROWS),
            self.by("desks", "desk") if len(self.summary["desks"]) > 1 else None,
            self.trades(5) if len(self.summary["trades"]) > 1 else None,
            self.risk(FEW_ROWS),
            self.hedges(MOST_ROWS),
        )
        return [table for table in tables if table]

    def by(self, table: str, key: str, most: int | None = None) -> Table:
        """Value and adjustments, with the most CVA first, and the book's total."""
        names, total = self.summary["adjustments"], self.summary["total"]
        rows, left_out = _largest(self.summary[table], "cva", most)
        decimals = _decimals([total], names if total["cva"] else ["value"])

        def line(label: str, row: Row) -> list[str]:
            figures = (self._figure(row, name, decimals) for name in (*names, "value"))
            return [label, *figures, f"{row['trades']:,}"]

        def label(row: Row) -> str:
            name = desk_name(row[key]) if key == "desk" else row[key]
            return f"{name} (collateralised)" if row.get("collateralised") else str(name)

        lines = [line(label(row), row) for row in rows] + left_out
        has_total, what = len(lines) > 1, key.replace("_", " ")
        return Table(
            f"By {what}",
            [what.capitalize(), *map(str.upper, names), "Value", "Trades"],
            lines + [line("Total", total)] * has_total,
            total=has_total,
        )

    def trades(self, most: int) -> Table:
        """Those with the largest allocations, of either sign."""
        rows, left_out = _largest(self.summary["trades"], "cva", most)
        decimals = _decimals(rows, ["cva"])
        lines = [
            [
                row["id"],
                *(self._figure(row, name, decimals) for name in ("cva", "value")),
                row["netting_set"],
                row["description"].replace(" ", NO_BREAK),
            ]
            for row in rows
        ]
        headings = ["Trade", "CVA", "Value", "Netting set", "Terms"]
        return Table("The largest shares of CVA", headings, lines + left_out, words=(0, 3, 4))

    def sensitivities(self, kind: str) -> Table | None:
        """Of one kind, bucket by bucket. Those that the book does not depend on are left out."""
        pairs = self._pairs(kind)
        decimals = _decimals([row for pair in pairs.values() for row in pair.values()], ["amount"])
        measures = [each for each in self._measures if (each, kind) != ("value", "cs01")]
        lines = [
            [label, *(self._figure(pair[each], "amount", decimals) for each in measures)]
            for label, pair in pairs.items()
            if any(round(row["amount"], decimals) for row in pair.values())
        ]
        headings = ["", *(MEASURES[each] for each in measures)]
        return Table(KINDS[kind], headings, lines) if lines else None

    def risk(self, most: int) -> Table:
        """Each kind's largest names, summed over their buckets."""
        lines: list[list[str]] = []
        measures = self._measures
        for kind, title in KINDS.items():
            sums: dict[str, dict[str, Any]] = {}
            for row in (each for each in self.summary["sensitivities"] if each["kind"] == kind):
                name, error = row["name"], _error_column(row["measure"])
                own = sums.setdefault(name, {"name": name} | dict.fromkeys(measures, 0.0))
                own[row["measure"]] += row["amount"]
                own["size"] = sum(abs(own[each]) for each in measures)
                # Buckets share their paths, so this is an upper bound.
                own[error] = own.get(error, 0.0) + row["stderr"]
            rows, left_out = _largest(list(sums.values()), "size", most)
            decimals = _decimals(rows, measures)
            for row in rows:
                value, *others = (self._figure(row, name, decimals) for name in measures)
                heading = title.partition(",")[0] * (row is rows[0])
                lines.append([heading, row["name"], value * (kind != "cs01"), *others])
            lines += [["", *line, *[""] * len(measures)] for line in left_out]
        headings = ["", "", *(MEASURES[each] for each in measures)]
        return Table("Sensitivities", headings, lines, words=(0, 1))

    def hedges(self, most: int | None = None) -> Table | None:
        """What each desk would buy, or where negative sell."""
        hedges = self.summary["hedges"]
        lines = [
            [desk_name(row["desk"]), row["asset"], amount(row["units"], decimals_for(row["units"]))]
            for row in hedges[:most]
        ]
        lines += _more(len(hedges) - len(lines))
        headings = ["Desk", "Asset", "Units"]
        return Table("Hedges to put on today", headings, lines, words=(0, 1)) if lines else None

    @property
    def _measures(self) -> list[str]:
        """Those that have sensitivities."""
        return [each for each in MEASURES if each in ("value", *self.summary["adjustments"])]

    def _pairs(self, kind: str) -> dict[str, dict[str, Row]]:
        pairs: dict[str, dict[str, Row]] = {}
        for row in (each for each in self.summary["sensitivities"] if each["kind"] == kind):
            pairs.setdefault(f"{row['name']} {row['bucket']}".strip(), {})[row["measure"]] = row
        return pairs

    def _figure(self, row: Row, name: str, decimals: int) -> str:
        error = row.get(_error_column(name), 0.0)
        shown = f" {self.plus_minus} {amount(error, decimals)}" if round(error, decimals) else ""
        return amount(row[name], decimals) + shown


def _error_column(name: str) -> str:
    return "stderr" if name in ("cva", "amount") else f"{name}_stderr"


def _decimals(rows: Sequence[Row], names: Sequence[str]) -> int:
    size = max((abs(row[name]) for row in rows for name in names), default=0.0)
    return 0 if size >= 1e4 else decimals_for(size)


def _largest(rows: Sequence[Row], name: str, most: int | None) -> tuple[list[Row], list[list[str]]]:
    """Those to show, and a line for any others."""
    kept = sorted(rows, key=lambda row: -abs(row[name]))[:most]
    return kept, _more(len(rows) - len(kept))


def _more(count: int) -> list[list[str]]:
    return [[f"and {count:,} more"]] if count else []
