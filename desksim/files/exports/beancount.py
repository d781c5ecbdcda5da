"""A path's journal in the language of beancount, for `bean-check` and the tools around it.

It mirrors the ledger. Every party has an account and every asset is a commodity, so a transfer
balances by itself and no posting needs a price. Marks go in as price directives. After each day,
assertions hold the desks' accounts to the journal's running balances.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import chain, count, groupby
from operator import itemgetter
from typing import Any, TypeAlias

import pandas as pd

from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.instruments import CASH
from desksim.ledger.parties import CLEARING_HOUSE, EXCHANGE, TREASURY, Roster

Row: TypeAlias = Mapping[Any, Any]

DECIMALS = 6
FIRST_DAY = date(2001, 1, 1)
"""Beancount needs dates, and a scenario need not have any."""
LONGEST_SYMBOL = 24
KEYWORDS = "TRUE", "FALSE", "NULL"


def beancount_text(
    journal: pd.DataFrame, marks: pd.DataFrame, roster: Roster, title: str, start: date | None
) -> str:
    """The ledger of one path, from its journal and its marks."""
    first = start or FIRST_DAY
    rows, names = journal.to_dict("records"), _Names(journal, marks, roster)

    def day_of(row: Row) -> date:
        return first + timedelta(round(row["time"] * DAYS_PER_YEAR))

    lines = [f'option "title" {_quoted(title)}', 'option "operating_currency" "CASH"', ""]
    if start is None:
        lines += [f"; The scenario has no valuation_date, so it is shown as starting on {first}."]
    lines += _declarations(rows, names, first)
    assertions = _Assertions(names)
    for day, of_the_day in groupby(rows, day_of):
        for _, transfers in groupby(of_the_day, itemgetter("event")):
            event = list(transfers)
            lines += ["", *_transaction(day, event, names)]
            assertions.note(event)
        lines += ["", *assertions.due(day + timedelta(1))]
    prices = {(day_of(row), row["asset"]): row["price"] for row in marks.to_dict("records")}
    lines += [
        "",
        "; The last marks of each day. Beancount has no negative prices, so those are comments.",
    ]
    lines += [
        f"{'; ' * (price < 0)}{day} price {names.symbols[asset]} {_number(price)} CASH"
        for (day, asset), price in prices.items()
    ]
    return "\n".join(lines) + "\n"


class _Names:
    """Beancount's names for the ledger's. Two that differ stay different."""

    def __init__(self, journal: pd.DataFrame, marks: pd.DataFrame, roster: Roster) -> None:
        self.desks = roster.desks
        self._others = TREASURY, EXCHANGE, CLEARING_HOUSE, *roster.further_parties
        assets = dict.fromkeys([CASH, *journal["asset"], *marks["asset"]])
        self.symbols = _distinct({asset: _plain(asset).upper() for asset in assets})
        parties = dict.fromkeys(
            [*self.desks, *self._others, *journal["sender"], *journal["receiver"]]
        )
        self._parties = _distinct({party: _plain(party) for party in parties})

    def account(self, party: str, asset: str) -> str:
        name = self._parties[party]
        if party in self.desks:
            return f"Assets:{name}:{'Cash' if asset == CASH else 'Portfolio'}"
        return f"Equity:{name}" if party in self._others else f"Equity:Counterparties:{name}"


def _plain(name: str) -> str:
    """ASCII letters, digits and hyphens. It starts with a capital, and has two or more."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = "-".join(re.findall("[A-Za-z0-9]+", letters))
    if not re.match("[A-Za-z].", words) or words.upper().startswith(KEYWORDS):
        words = f"X-{words or 0}"
    return (words[0].upper() + words[1:LONGEST_SYMBOL]).rstrip("-")


def _distinct(wanted: Mapping[str, str]) -> dict[str, str]:
    owners: dict[str, str] = {}
    for name, symbol in wanted.items():
        numbered = (f"{symbol[: LONGEST_SYMBOL - len(str(n)) - 1]}-{n}" for n in count(2))
        owners[next(each for each in chain([symbol], numbered) if each not in owners)] = name
    return {name: symbol for symbol, name in owners.items()}


def _declarations(rows: Iterable[Row], names: _Names, day: date) -> Iterator[str]:
    for asset, symbol in names.symbols.items():
        yield from (f"{day} commodity {symbol}", f"  name: {_quoted(asset)}")
    accounts = {
        names.account(row[side], row["asset"]): row[side]
        for row in rows
        for side in ("sender", "receiver")
    }
    for account, party in sorted(accounts.items()):
        yield from (f"{day} open {account}", f"  name: {_quoted(party)}")


def _transaction(day: date, transfers: Sequence[Row], names: _Names) -> Iterator[str]:
    event = transfers[0]
    yield f"{day} * {_quoted(event['desk'])} {_quoted(event['kind'] + ': ' + event['subject'])}"
    yield from (f"  {key}: {event[key]}" for key in ("step", "event", "cause") if event[key] >= 0)
    for row in transfers:
        asset = row["asset"]
        for party, amount in ((row["sender"], -row["amount"]), (row["receiver"], row["amount"])):
            account = names.account(party, asset)
            yield f"  {account:<46}  {_number(amount):>18} {names.symbols[asset]}"
        yield from (f"    {key}: {_quoted(row[key])}" for key in ("memo", "trade") if row[key])


class _Assertions:
    """The desks' balances that have moved since they were last asserted."""

    def __init__(self, names: _Names) -> None:
        self._names = names
        self._moved: dict[tuple[str, str], float] = {}
        self._postings = Counter[tuple[str, str]]()
        self._largest = defaultdict[tuple[str, str], float](float)

    def note(self, transfers: Iterable[Row]) -> None:
        for row in transfers:
            for side in ("sender", "receiver"):
                if row[side] in self._names.desks:
                    key, balance = (row[side], row["asset"]), row[f"{side}_balance"]
                    self._moved[key] = balance
                    self._postings[key] += 1
                    self._largest[key] = max(self._largest[key], abs(balance))

    def due(self, day: date) -> Iterator[str]:
        """Beancount checks at the start of a day. Each posting may add one rounding."""
        moved, self._moved = self._moved, {}
        for key, balance in moved.items():
            rounding = 0.5 * 10**-DECIMALS + 2**-52 * self._largest[key]
            amount = f"{_number(balance)} ~ {_number(rounding * (self._postings[key] + 2))}"
            account, symbol = self._names.account(*key), self._names.symbols[key[1]]
            yield f"{day} balance {account} {amount} {symbol}"


def _number(value: float) -> str:
    return f"{value:z.{DECIMALS}f}"


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'
