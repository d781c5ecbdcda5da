"""A scenario as tables, in the words of its file. Long lists are summed up or cut."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from desksim.instruments import Swap, Trade
from desksim.instruments.legs import Legs
from desksim.report.numerals import counted
from desksim.report.page import Row, Table
from desksim.scenario import Scenario

MOST_ROWS = 60
MOST_TRADES_LISTED = 500
MOST_MEMBERS = 12


def spelt(value: Any) -> str:
    """A value of a scenario's table, on one line."""
    if isinstance(value, Mapping) and value.keys() == {"dates", "prices"}:
        dates = value["dates"]
        return f"{counted(len(dates), 'price')} from {dates[0]} to {dates[-1]}"
    if isinstance(value, Mapping):
        return _listed([f"{key} {_inner(member)}" for key, member in value.items()], ", ")
    if isinstance(value, list | tuple):
        return _listed([spelt(member) for member in value], "; ") or "none"
    return f"{value:,.10g}".replace("-", "−") if isinstance(value, float) else str(value)


def _inner(value: Any) -> str:
    return f"({spelt(value)})" if isinstance(value, Mapping) else spelt(value)


def _listed(members: list[str], separator: str) -> str:
    hidden = len(members) - MOST_MEMBERS
    return separator.join(members[:MOST_MEMBERS] + [f"and {hidden:,} more"] * (hidden > 0))


def input_tables(scenario: Scenario) -> Iterator[Table]:
    """The settings, the stocks, the counterparties and the book."""
    tables = scenario.to_table()
    stocks, clients = tables["market"].pop("stocks", {}), tables.pop("counterparties")
    curves = _curves(tables["market"])
    del tables["name"], tables["trades"]
    tables.pop("notes", None)
    settings = [[key, spelt(value) if value else "none"] for key, value in tables.items()]
    yield Table("Settings", (), settings, words=(0, 1))
    for caption, named in (("Curves", curves), ("Stocks", stocks), ("Counterparties", clients)):
        if named:
            yield _cut(caption, (), [[name, spelt(each)] for name, each in named.items()], (0, 1))
    if len(scenario.trades) <= MOST_MEMBERS:
        yield _trades(scenario.trades, "Trades")
        return
    if len(scenario.swap_legs) < len(scenario.trades):
        yield _book_summary(scenario)
    if scenario.swap_legs:
        yield _swap_summary(scenario)


def _curves(market: dict[str, Any]) -> dict[str, Any]:
    """Takes the curves out of a market's table, by index. Their quotes are shown in full."""
    curves: dict[str, Any] = (
        {market["curve"].pop("index", "Discount"): market.pop("curve")} if "curve" in market else {}
    )
    curves |= market.pop("projections", {})
    for curve in curves.values():
        for key in curve.keys() & {"par_rates", "zero_rates"}:
            curve[key] = ", ".join(f"{tenor} {spelt(rate)}" for tenor, rate in curve[key].items())
        if days := list(curve.get("fixings", ())):
            curve["fixings"] = f"on {counted(len(days), 'day')} from {days[0]} to {days[-1]}"
    return curves


def long_book(scenario: Scenario) -> Table | None:
    """The trades one by one, where `input_tables` sums them up and they are not too many."""
    listed = MOST_MEMBERS < len(scenario.trades) <= MOST_TRADES_LISTED
    return _trades(scenario.trades, "") if listed else None


def _trades(trades: Sequence[Trade | Swap], caption: str) -> Table:
    def used(*keys: str) -> list[str]:
        return [key for key in keys if any(getattr(trade, key, None) for trade in trades)]

    def cell(trade: Trade | Swap, key: str) -> str:
        value = getattr(trade, key, None)
        if isinstance(value, tuple):
            return " to ".join(map(spelt, (value[0], value[-1])))
        return "" if value is None else spelt(value)

    words = used("id", "desk", "counterparty", "netting_set", "underlying", "type", "side", "index")
    columns = [
        *words,
        *used("quantity", "strike", "notional", "fixed_rate", "spread", "start"),
        "maturity",
    ]
    rows = [[cell(trade, key) for key in columns] for trade in trades]
    headings = [key.replace("_", " ").capitalize() for key in columns]
    return Table(caption, headings, rows, words=range(len(words)))


def _book_summary(scenario: Scenario) -> Table:
    groups = defaultdict[tuple[str, str], list[Trade]](list)
    for trade in (each for each in scenario.trades if isinstance(each, Trade)):
        groups[trade.underlying, trade.type].append(trade)
    rows: list[Row] = [
        [
            *key,
            f"{len(trades):,}",
            spelt(sum((trade.quantity for trade in trades if trade.quantity > 0), 0.0)),
            spelt(sum((-trade.quantity for trade in trades if trade.quantity < 0), 0.0)),
            _span([trade.strike for trade in trades]),
            _span([scenario.years_to(trade.maturity) for trade in trades]),
        ]
        for key, trades in sorted(groups.items())
    ]
    headings = ("Underlying", "Type", "Trades", "Bought", "Sold", "Strikes", "Years to run")
    return _cut(f"The book of {sum(map(len, groups.values())):,} trades", headings, rows, (0, 1))


def _swap_summary(scenario: Scenario) -> Table:
    groups = defaultdict[tuple[str, str], list[Legs]](list)
    for legs in scenario.swap_legs.values():
        groups[legs.index.name, legs.swap.side].append(legs)
    rows: list[Row] = []
    for key, swaps in sorted(groups.items()):
        rates = [rate for legs in swaps for rate in legs.fixed_rates or ()]
        notional = f"{sum(max(legs.fixed_notionals) for legs in swaps):,.0f}"
        spans = _span(rates) if rates else "par", _span([legs.last_payment for legs in swaps])
        rows.append([*key, f"{len(swaps):,}", notional, *spans])
    headings = ("Index", "Side", "Swaps", "Notional", "Fixed rates", "Years to run")
    return _cut(f"The book of {len(scenario.swap_legs):,} swaps", headings, rows, (0, 1))


def _span(values: list[float]) -> str:
    ends = (spelt(float(f"{end:.4g}")) for end in (min(values), max(values)))
    return " to ".join(dict.fromkeys(ends))


def _cut(caption: str, headings: tuple[str, ...], rows: list[Row], words: tuple[int, ...]) -> Table:
    if (hidden := len(rows) - MOST_ROWS) > 0:
        rows = [*rows[:MOST_ROWS], [Table.aside(f"… and {hidden:,} more")]]
    return Table(caption, headings, rows, words=words)
