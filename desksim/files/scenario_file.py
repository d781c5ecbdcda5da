"""A scenario as a TOML file, with the book and the market data files that it names."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from types import MappingProxyType
from typing import Any

import tomli_w

from desksim.errors import InputError, held_back_warnings, shown, warn
from desksim.files.agreements import with_agreements
from desksim.files.spelling import spelt_as, with_plain_spaces
from desksim.instruments.contracts import Trade
from desksim.instruments.swap import Swap
from desksim.market import Market
from desksim.parameters import LONGEST_NAME, REFUSED, Refusal, day, joined, quoted, table
from desksim.readers.books.book import read_book
from desksim.readers.contents import decode, read_bytes
from desksim.readers.file_names import label
from desksim.readers.market_data.curves import with_curve_files
from desksim.readers.market_data.prices import read_history
from desksim.readers.options import FileOptions
from desksim.readers.tables.workbook import is_workbook
from desksim.readers.toml_text import parse_toml
from desksim.readers.xml_records import is_xml
from desksim.scenario import Scenario
from desksim.scenario.settings import key_parts, with_setting, without_effect
from desksim.scenario.tables import MOST_NOTES


def read_scenario(path: Path, overrides: Mapping[str, Any] = MappingProxyType({})) -> Scenario:
    """The scenario of a file, after `overrides` by dotted key. All mistakes are raised at once.

    A book's trades follow those of `[[trades]]`, and an override can reach either by its number.
    """
    draft = _Draft(path)
    of_a_trade = {key: value for key, value in overrides.items() if _names_a_trade(key)}
    draft.override({key: value for key, value in overrides.items() if key not in of_a_trade})
    options = draft.take_options()
    with draft.noting_warnings():
        draft.take_book(options)
        draft.take_netting(options)
        draft.take_histories(options)
        draft.take_curves(options)
    if "trades" not in draft.reported:
        draft.override(of_a_trade)
    scenario = draft.scenario()
    for key, why in without_effect(scenario, overrides):
        warn(f"{draft.source}: {key} (as overridden): {why}")
    return scenario


def read_new_trades(
    book: Path, path: Path, overrides: Mapping[str, Any] = MappingProxyType({})
) -> tuple[list[Trade | Swap], list[str]]:
    """A further book's trades, read as a scenario file reads its own, and where each stands."""
    draft = _Draft(path)
    draft.override({key: value for key, value in overrides.items() if key_parts(key)[0] == "files"})
    trades, origins = draft.read_book(book, draft.take_options())
    return list(trades), list(origins)


def read_market(path: Path) -> tuple[Market, date | None]:
    """The interest rates of a scenario file, and its valuation date. It needs no other tables."""
    draft = _Draft(path)
    draft.take_curves(draft.take_options())
    if draft.problems:
        raise InputError(*draft.problems)
    given, today = draft.tables.get("market"), draft.tables.get("valuation_date")
    keys = ("rate", "curve", "projections")
    rates = {key: given[key] for key in keys if isinstance(given, Mapping) and key in given}
    try:
        market = Market.from_table(rates)
    except Refusal as refusal:
        raise InputError(
            *(f"{draft.source}: {joined('market', k)}: {why}" for k, why in refusal.keyed)
        ) from None
    try:
        return market, None if today is None else day(today)
    except Refusal as refusal:
        raise refusal.within(f"{draft.source}: valuation_date") from None


def scenario_toml(scenario: Scenario) -> str:
    """A file that reads back as this scenario, with its book and price histories inside it."""
    return tomli_w.dumps(scenario.to_table())


def _names_a_trade(key: str) -> bool:
    parts = key_parts(key)
    return parts[0] == "trades" and len(parts) > 1


class _Draft:
    """A scenario's tables, while the files that they name are read into them."""

    def __init__(self, path: Path) -> None:
        self.folder, self.source = path.parent, label(path)
        data = read_bytes(path)
        if is_workbook(data) or is_xml(data) or path.suffix.lower() == ".csv":
            remedy = f"If it holds trades, name it in a scenario: book = {shown(path.name)}."
            raise InputError(f"{self.source}: is not a scenario in TOML. {remedy}")
        text = decode(data, self.source, None, remedy="Save it as UTF-8")
        self.tables: dict[str, Any] = with_plain_spaces(parse_toml(text, self.source))
        self.tables.setdefault("name", _one_line(path.stem[:LONGEST_NAME]) or "Scenario")
        self.problems: list[str] = []
        self.reported: set[str] = set()
        """Keys whose file could not be read. What the scenario then says of them is no news."""
        self.origins: dict[int, str] = {}
        """Of the book's trades, by their number in the scenario."""
        self.overridden: set[tuple[str, ...]] = set()

    def override(self, overrides: Mapping[str, Any]) -> None:
        for key, value in overrides.items():
            try:
                self.tables = with_setting(self.tables, key, value)
            except InputError as error:
                self.problems += error.within(self.source).problems
                continue
            parts = key_parts(key)
            self.overridden.add(parts)
            if value is None and len(parts) == 2 and parts[0] == "trades":
                gone = int(parts[1])
                self.origins = {n - (n > gone): at for n, at in self.origins.items() if n != gone}

    def take_options(self) -> FileOptions:
        """The sound keys of `[files]`, so that the files can be checked even if a key is bad."""
        try:
            options: FileOptions = table(FileOptions)(self.tables.pop("files", {}))
        except Refusal as refusal:
            self.problems += [self._placed(joined("files", key), why) for key, why in refusal.keyed]
            if refusal.salvage is REFUSED:
                return FileOptions()
            given = {key: getattr(refusal.salvage, key) for key in FileOptions.keys()}  # noqa: SIM118
            return FileOptions(**{key: each for key, each in given.items() if each is not REFUSED})
        return options

    def take_book(self, options: FileOptions) -> None:
        if (name := self.tables.pop("book", None)) is None:
            return
        written = self.tables.get("trades", [])
        with self._reading("trades"):
            booked, origins = self.read_book(self._file("book", name), options)
            if isinstance(written, list | tuple):
                self.tables["trades"] = [*written, *booked]
                self.origins = dict(enumerate(origins, len(written) + 1))

    def read_book(
        self, file: Path, options: FileOptions
    ) -> tuple[Iterable[Trade | Swap], Iterable[str]]:
        """A book's trades with their names spelt as the scenario's, and where each stands."""
        clients, stocks = self._named("counterparties"), self._named("market", "stocks")
        only_client = next(iter(clients)) if len(clients) == 1 else None
        book = read_book(file, options, counterparty=only_client)
        names = {"underlying": stocks, "counterparty": clients, "netting_set": clients}
        return spelt_as(names | {"desk": self._desks()}, book.trades), book.origins

    def take_netting(self, options: FileOptions) -> None:
        name, trades = self.tables.pop("netting", None), self.tables.get("trades")
        if name is not None and isinstance(trades, list | tuple):
            with self._reading("netting"):
                path = self._file("netting", name)
                if clients := self._named("counterparties"):
                    self.tables["counterparties"] = with_agreements(clients, trades, path, options)

    def take_histories(self, options: FileOptions) -> None:
        stocks = dict(self._named("market", "stocks"))
        for stock, settings in stocks.items():
            name = settings.get("history") if isinstance(settings, Mapping) else None
            if isinstance(name, str | Path | int | float | list):
                key = f"market.stocks.{quoted(stock)}.history"
                with self._reading(key):
                    history = read_history(self._file(key, name), options, stock=stock)
                    stocks[stock] = {**settings, "history": history}
                    self.tables["market"] = {**self.tables["market"], "stocks": stocks}

    def take_curves(self, options: FileOptions) -> None:
        today = None
        with suppress(Refusal):  # The scenario reports it.
            today = day(self.tables.get("valuation_date"))
        if market := self._named("market"):
            self.tables["market"] = None  # Were a file to fail, its name would be refused again.
            with self._reading("market"):
                self.tables["market"] = with_curve_files(market, self._file, options, today)

    def _named(self, *keys: str) -> Mapping[str, Any]:
        """A table of the user's own names, or an empty one if the file has something else there."""
        found: Any = self.tables
        for key in keys:
            found = found.get(key) if isinstance(found, Mapping) else None
        return found if isinstance(found, Mapping) else {}

    def _desks(self) -> list[str]:
        desks = self._named("bank").get("desks")
        tables = (
            [each for each in desks if isinstance(each, Mapping)] if isinstance(desks, list) else []
        )
        return [each["name"] for each in tables if isinstance(each.get("name"), str)]

    def _file(self, key: str, name: object) -> Path:
        """Relative to the scenario. Backslashes part folders, wherever it was written."""
        if not isinstance(name, str | Path) or not str(name).strip():
            raise InputError(self._placed(key, f"cannot be {shown(name)}. Give a file's name."))
        if re.search(r"[\0-\x1f]", str(name)):
            why = f"{shown(name)} holds a control character, as a backslash in double quotes gives."
            raise InputError(self._placed(key, f"{why} Use forward slashes."))
        return self.folder / os.path.expanduser(str(name).replace("\\", "/"))  # noqa: PTH111

    @contextmanager
    def _reading(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems
            self.reported.add(key)

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        """A skipped trade leaves no other trace in the scenario, and a report should tell of it."""
        with held_back_warnings() as messages:
            yield
        for message in messages:
            warn(message)
        if messages and isinstance(notes := self.tables.get("notes", []), list | tuple):
            folder = f"{self.folder}{os.sep}"
            lines = (_one_line(each.removeprefix(folder)) for each in messages)
            self.tables["notes"] = [*notes, *lines][:MOST_NOTES]

    def scenario(self) -> Scenario:
        scenario = None
        with held_back_warnings() as messages:
            try:
                scenario = Scenario.from_table(self.tables, also_known=("book", "netting", "files"))
            except Refusal as refusal:
                keyed = [(key, why) for key, why in refusal.keyed if key not in self.reported]
                self.problems[:0] = [self._placed(key, why) for key, why in keyed]
        if scenario is None or self.problems:
            raise InputError(*dict.fromkeys(self.problems))
        for message in messages:
            key, _, why = message.partition(": ")
            warn(self._placed(key, why))
        return scenario

    def _placed(self, key: str, why: str) -> str:
        """A problem, under the place where the user can mend it."""
        if not key:
            return f"{self.source}: {why}"
        if self._is_overridden(key):
            return f"{self.source}: {key} (as overridden): {why}"
        trade = re.fullmatch(r"trades\[(\d+)\]\.?(.*)", key)
        if trade and int(trade[1]) in self.origins:
            return ", ".join(filter(None, (self.origins[int(trade[1])], trade[2]))) + f": {why}"
        return f"{self.source}: {key}: {why}"

    def _is_overridden(self, key: str) -> bool:
        try:
            return bool(self.overridden) and key_parts(key) in self.overridden
        except InputError:
            return False


def _one_line(text: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())
