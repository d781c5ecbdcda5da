"""A book as an ORE portfolio: the equity trades and swaps of Open Source Risk Engine's XML."""

import re
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree.ElementTree import Element

from attrs import evolve

from desksim.errors import InputError, shown, some, warn
from desksim.instruments.contracts import MOST_TRADES, Trade
from desksim.instruments.swap import Swap
from desksim.parameters import Refusal, quoted
from desksim.readers.books.ore_swaps import Unsupported, swap_terms
from desksim.readers.books.ore_values import DATES, day_of, leaves, number_of
from desksim.readers.books.tickets import Book, Ticket, screen
from desksim.readers.options import FileOptions
from desksim.readers.xml_records import read_records, xml_text

_TRADE_TYPES = {
    "equityoption": "EquityOptionData",
    "equityforward": "EquityForwardData",
    "swap": "SwapData",
}
_SIGNS = {"long": 1.0, "l": 1.0, "short": -1.0, "s": -1.0}
_OPTION_TYPES = {"call": "call", "c": "call", "put": "put", "p": "put"}
_MINOR_CURRENCIES = {"GBp", "GBX", "ILa", "ILX", "ILs", "ILA", "ZAc", "ZAC", "ZAX"}
_CURRENCIES = (
    "Currency",
    "StrikeCurrency",
    "StrikeData/Currency",
    "StrikeData/StrikePrice/Currency",
    "Underlying/Currency",
    "SettlementData/PayCurrency",
    "OptionData/SettlementData/PayCurrency",
)
SET_DETAILS = ("AgreementType", "CallType", "InitialMarginType", "LegalEntityId")
"""Together with `NettingSetId`, these identify a netting set."""
_HARMLESS = re.compile(  # Labels, and terms that make no difference to a European cash payoff.
    r"Envelope/|Underlying/(Type|IdentifierType|Exchange)$"
    r"|OptionData/(Premium|PayOffAtExpiry$|AutomaticExercise$)"
)


class _Entry:
    """One `<Trade>`, as the texts under each path. Paths start inside its product's element."""

    def __init__(self, element: Element, line: int) -> None:
        self.id = " ".join(element.get("id", "").split()) or None
        self.name = f"trade {quoted(self.id)}" if self.id else f"the trade on line {line}"
        self.trade_type = (element.findtext("TradeType") or "").strip()
        product = _TRADE_TYPES.get(self.trade_type.lower())
        self.is_option = product == "EquityOptionData"
        self.unread: dict[str, list[str]] = {}
        self.is_swap = product == "SwapData"
        for child in element if product else ():
            for path, text in leaves(child, "" if child.tag == product else child.tag):
                self.unread.setdefault(path, []).append(text)
        self.unread.pop("TradeType", None)
        self.set_details = tuple(
            " ".join(self._all(f"Envelope/NettingSetDetails/{tag}")) for tag in SET_DETAILS
        )
        self.problems: dict[str, str] = {}
        self.terms: dict[str, Any] = {}
        self.places = {"id": "id"}
        if self.is_swap:
            self.ticket = self._swap_ticket(element.find("SwapData"))
        else:
            self.ticket = self._ticket() if product else self._other_ticket(element.tag)

    def _all(self, *paths: str) -> list[str]:
        return [text for path in paths for text in self.unread.pop(path, ())]

    def _other_ticket(self, tag: str) -> Ticket:
        if tag != "Trade":
            return Ticket(name=self.name, unsupported=f"is a {shown(tag)} element")
        kind = f"the TradeType {shown(self.trade_type)}" if self.trade_type else "no TradeType"
        return Ticket(name=self.name, unsupported=f"has {kind}")

    def _swap_ticket(self, data: Element | None) -> Ticket:
        self._all(*(path for path in self.unread if path.startswith("LegData/")))
        if any(path.startswith("TradeActions/") for path in self.unread):
            return Ticket(name=self.name, unsupported="has a break clause or another TradeAction")
        try:
            self.terms, currency = swap_terms(Element("SwapData") if data is None else data)
        except Unsupported as why:
            return Ticket(name=self.name, unsupported=str(why))
        return Ticket(name=self.name, currency=currency or None)

    def _ticket(self) -> Ticket:
        currencies = list(dict.fromkeys(self._all(*_CURRENCIES)))
        premiums = self._all("OptionData/Premiums/Premium/Amount", "OptionData/PremiumAmount")
        return Ticket(
            name=self.name,
            unsupported=next(self._unsupported(currencies), None),
            currency=currencies[0].upper() if currencies else None,
            has_premium=any(number_of(amount) != 0 for amount in premiums),
            is_physical="physical" in map(str.lower, self._all("OptionData/Settlement")),
        )

    def _unsupported(self, currencies: list[str]) -> Iterator[str]:
        for path, usual in {
            "OptionData/Style": "european",
            "OptionData/PayoffType": "vanilla",
        }.items():
            for text in self._all(path):
                if text.lower() != usual:
                    yield f"has the {path.rpartition('/')[2]} {shown(text)}"
        if len(self.unread.get("OptionData/ExerciseDates/ExerciseDate", ())) > 1:
            yield "has several exercise dates"
        if any("Barrier" in path and not path.startswith("Envelope") for path in self.unread):
            yield "has a barrier"
        if any(path.startswith("OptionData/ExerciseData") for path in self.unread):
            yield "is already exercised"
        if minor := sorted(_MINOR_CURRENCIES.intersection(currencies)):
            yield f"is in the minor currency {shown(minor[0])}"
        if len({currency.upper() for currency in currencies}) > 1:
            yield f"mixes {some([shown(currency) for currency in currencies])}"

    def _read(self, key: str, parse: Callable[[str], Any], wanted: str | None, *paths: str) -> None:
        """Take a term from any of its paths. `wanted` is None where it may be left out."""
        self.places[key], texts = paths[0], []
        for path in paths:
            if path in self.unread:
                self.places[key] = path
                texts += self.unread.pop(path)
        distinct = set(texts)
        self.terms[key] = parse(texts[0]) if len(distinct) == 1 else None
        if len(distinct) > 1:
            self.problems[key] = f"is both {shown(min(texts))} and {shown(max(texts))}. Give one."
        elif self.terms[key] is None and wanted:
            wrong = f"cannot be {shown(texts[0])}" if texts else "is missing"
            self.problems[key] = f"{wrong}. Give {wanted}."

    def trade(self, counterparty: str | None) -> Trade | Swap | None:
        """The trade, or else `problems` says why there is none."""
        sets = ("Envelope/NettingSetId", "Envelope/NettingSetDetails/NettingSetId")
        self._read("netting_set", str, None, *sets)
        wanted = None if counterparty else "the name of one of the scenario's counterparties"
        self._read("counterparty", str, wanted, "Envelope/CounterParty")
        terms = {"id": self.id} | (self.terms if self.is_swap else self._stock_terms())
        terms["counterparty"] = terms["counterparty"] or counterparty
        try:
            trade = Swap.from_table(terms) if self.is_swap else Trade.from_table(terms)
        except Refusal as refusal:
            self.problems = dict(refusal.keyed) | self.problems
        return None if self.problems else trade

    def _stock_terms(self) -> dict[str, Any]:
        inside = "OptionData/" if self.is_option else ""
        expiry = "OptionData/ExerciseDates/ExerciseDate" if self.is_option else "Maturity"
        strikes = ("Strike", "StrikeData/Value", "StrikeData/StrikePrice/Value")
        self._read("sign", _among(_SIGNS), "Long or Short", f"{inside}LongShort")
        self._read("underlying", str, "the stock's name", "Name", "Underlying/Name", "Underlying")
        self._read("strike", number_of, "a number such as 95.5", *strikes)
        self._read("quantity", number_of, "a number such as 100", "Quantity")
        self._read("maturity", day_of, DATES.wanted, expiry)
        if self.is_option:
            self._read("type", _among(_OPTION_TYPES), "Call or Put", "OptionData/OptionType")
        terms: dict[str, Any] = {"type": "forward"} | self.terms
        if (sign := terms.pop("sign")) and terms["quantity"]:
            terms["quantity"] *= sign
        return terms


def _among(meanings: dict[str, Any]) -> Callable[[str], Any]:
    return lambda text: meanings.get(text.lower())


def book_from_portfolio(
    data: bytes, source: str, options: FileOptions, counterparty: str | None
) -> Book:
    """The trades of a portfolio. `counterparty` faces those that name none."""
    text = xml_text(data, source, options)
    too_many = f"the limit of {MOST_TRADES:,} trades. Split it."
    if (count := sum(1 for _ in re.finditer(r"<Trade[\s/>]", text))) > MOST_TRADES:
        raise InputError(f"{source}: has {count:,} trades, past {too_many}")
    entries: list[tuple[_Entry, Trade | Swap | None]] = []

    def take(element: Element, line: int) -> None:
        if len(entries) == MOST_TRADES:
            raise InputError(f"{source}: has more than {too_many}")
        entry = _Entry(element, line)
        entries.append((entry, None if entry.ticket.unsupported else entry.trade(counterparty)))

    read_records(text, source, "Portfolio", take)
    if not entries:
        raise InputError(f"{source}: has no <Trade> in its <Portfolio>. Add the trades.")
    tickets = [entry.ticket for entry, _ in entries]
    skip, problems = screen(source, tickets, skip=options.skip_unsupported)
    kept = [pair for index, pair in enumerate(entries) if index not in skip]
    problems += [
        f"{source}, {entry.name}, {entry.places.get(key, key)}: {why}"
        for entry, _ in kept
        for key, why in entry.problems.items()
    ]
    if problems:
        raise InputError(*problems)
    _warn_of_gaps(source, [entry for entry, _ in kept], counterparty)
    return Book(
        tuple(_in_distinct_sets(source, [(entry, trade) for entry, trade in kept if trade])),
        tuple(f"{source}, {entry.name}" for entry, _ in kept),
    )


def _in_distinct_sets(
    source: str, pairs: list[tuple[_Entry, Trade | Swap]]
) -> Iterator[Trade | Swap]:
    """The trades, with a netting set of its own for each `NettingSetDetails` that differs.

    Sets that share an id are named by the details that tell them apart: `N1 (LegalEntityId UK)`.
    """
    details: dict[str, set[tuple[str, ...]]] = {}
    for entry, trade in pairs:
        details.setdefault(trade.netting_set or trade.counterparty, set()).add(entry.set_details)
    differ = {
        name: [len(set(values)) > 1 for values in zip(*each, strict=True)]
        for name, each in details.items()
    }
    for entry, trade in pairs:
        name = trade.netting_set or trade.counterparty
        told = zip(SET_DETAILS, entry.set_details, differ[name], strict=True)
        suffix = ", ".join(f"{tag} {value}" for tag, value, differs in told if value and differs)
        try:
            yield evolve(trade, netting_set=f"{name} ({suffix})") if suffix else trade
        except Refusal as refusal:
            raise refusal.within(f"{source}, {entry.name}, NettingSetDetails") from None


def _warn_of_gaps(source: str, entries: list[_Entry], counterparty: str | None) -> None:
    if names := [entry.name for entry in entries if not entry.terms["counterparty"]]:
        warn(f"{source}: with no CounterParty, taken to face {shown(counterparty)}: {some(names)}.")
    unused = {
        path: entry.name
        for entry in reversed(entries)
        for path in entry.unread
        if not _HARMLESS.match(path)
    }
    if unused:
        listed = [f"{shown(path)} (first in {name})" for path, name in sorted(unused.items())]
        warn(f"{source}: these elements are not used: {some(listed)}.")
