"""ORE's netting set definitions, `netting.xml`, as the tables of collateral agreements.

An element that is left out has the default that ORE gives it.
"""

import math
import re
from collections.abc import Collection, Iterator
from itertools import combinations
from pathlib import Path
from typing import Any, Literal, NoReturn, TypeAlias
from xml.etree.ElementTree import Element

from desksim.conventions.tenors import DAYS_PER_YEAR
from desksim.errors import InputError, shown, some, warn
from desksim.instruments.csa import CALLED
from desksim.readers.books.names import folded
from desksim.readers.books.ore import SET_DETAILS
from desksim.readers.books.ore_values import leaves, number_of
from desksim.readers.contents import read_bytes
from desksim.readers.file_names import label
from desksim.readers.options import FileOptions
from desksim.readers.xml_records import read_records, xml_text

Agreement: TypeAlias = dict[str, Any] | Literal[False]
"""The keys of a `Csa`, or `False` for a netting set that has none."""

_DAYS = {"D": 1, "W": 7, "M": DAYS_PER_YEAR / 12, "Y": DAYS_PER_YEAR}
_FLAGS = dict.fromkeys(("true", "y", "yes", "1"), True) | dict.fromkeys(
    ("false", "n", "no", "0"), False
)
_NEVER_POSTS = {"bilateral": None, "callonly": "bank_threshold", "postonly": "client_threshold"}
_AS_MODELLED = {
    "IndependentAmountType": "fixed",
    "CallFrequency": "1d",
    "PostFrequency": "1d",
}
_OF_INITIAL_MARGIN = ("InitialMarginType", "CalculateIMAmount", "NonExemptIMRegulations")


def read_agreements(
    path: Path, options: FileOptions, wanted: Collection[str]
) -> dict[str, Agreement]:
    """The wanted netting sets' agreements, by name. Terms not modelled draw one warning."""
    source, by_fold = label(path), {folded(name): name for name in wanted}
    found: dict[str, Agreement] = {}
    problems: list[str] = []
    left_out: dict[str, None] = {}

    def take(element: Element, line: int) -> None:
        try:
            terms = _Terms(element, f"{source}, line {line}")
            known = (n if n in wanted else by_fold.get(folded(n)) for n in terms.names())
            if (name := next(filter(None, known), None)) is None:
                return
            if name in found:
                terms.refuse("NettingSetId", f"{shown(name)} is defined twice. Remove one.")
            found[name] = terms.agreement()
            left_out.update(dict.fromkeys(terms.unread() if found[name] else ()))
        except InputError as error:
            problems.extend(error.problems)

    text = xml_text(read_bytes(path), source, options)
    read_records(text, source, "NettingSetDefinitions", take)
    if problems:
        raise InputError(*problems)
    if missing := [shown(name) for name in wanted if name not in found]:
        warn(f"{source}: does not define {some(missing)}, so the scenario's own terms apply there.")
    if left_out:
        warn(
            f"{source}: these terms are not modelled: {some(list(left_out))}. Collateral is cash in"
            " the run's currency, is called on every date, and earns the risk-free rate."
        )
    return found


class _Terms:
    """The texts of one netting set by their tags. Each is taken out as it is read."""

    def __init__(self, element: Element, place: str) -> None:
        self._place = place
        self._texts: dict[str, list[str]] = {}
        self._details: dict[str, str] = {}
        for path, text in leaves(element, ""):
            tag = path.rpartition("/")[2] or element.tag
            if path.startswith("NettingSetDetails/") and tag in SET_DETAILS:
                self._details[tag] = text
            else:
                self._texts.setdefault(tag, []).append(text)
        self._has_details = element.find("CSADetails") is not None

    def refuse(self, tag: str, why: str) -> NoReturn:
        raise InputError(f"{self._place}, {tag}: {why}")

    def names(self) -> Iterator[str]:
        """Those that a portfolio may give it, the fullest first: `N1 (LegalEntityId UK)`, `N1`."""
        name = self._take("NettingSetId", "") or self.refuse("NettingSetId", "is missing. Add it.")
        details = [f"{tag} {self._details[tag]}" for tag in SET_DETAILS if tag in self._details]
        for count in range(len(details), 0, -1):
            yield from (f"{name} ({', '.join(each)})" for each in combinations(details, count))
        yield name

    def agreement(self) -> Agreement:
        if not self._word("ActiveCSAFlag", _FLAGS, "true", "true or false"):
            return False
        if not self._has_details:
            self.refuse("CSADetails", "is missing. Add it, or set ActiveCSAFlag to false.")
        sides = {
            "client_threshold": self._amount("ThresholdReceive"),
            "bank_threshold": self._amount("ThresholdPay"),
        }
        kinds = "Bilateral, CallOnly or PostOnly"
        if side := self._word("Bilateral", _NEVER_POSTS, "Bilateral", kinds):
            sides[side] = math.inf
        # There is one minimum transfer: the client's, unless only the bank posts.
        used, other = ("Pay", "Receive") if side == "client_threshold" else ("Receive", "Pay")
        minimum = self._amount(f"MinimumTransferAmount{used}")
        if (unused := self._amount(tag := f"MinimumTransferAmount{other}")) != minimum:
            self._texts[tag] = [f"{unused:,.12g} ({minimum:,.12g} serves both ways)"]
        return sides | {
            "minimum_transfer": minimum,
            "margin_period_days": self._days("MarginPeriodOfRisk"),
            "independent_amount": self._amount("IndependentAmountHeld", least=-1e18),
            "opening_balance": CALLED,
        }

    def unread(self) -> Iterator[str]:
        """What is left, but for terms that are switched off or are as we model them."""
        currency = self._texts.get("CSACurrency", [])
        has_initial_margin = _FLAGS.get(self._texts.get("ApplyInitialMargin", [""])[0].lower())
        for tag, texts in self._texts.items():
            if tag in _OF_INITIAL_MARGIN and not has_initial_margin:
                continue
            for text in texts:
                is_off = _FLAGS.get(text.lower()) is False or number_of(text) == 0
                is_ours = text.lower() == _AS_MODELLED.get(tag)
                if not (is_off or is_ours or (tag == "Currency" and text in currency)):
                    yield f"{tag[:60]} {shown(text)}"

    def _take(self, tag: str, default: str) -> str:
        first, *more = self._texts.pop(tag, [default])
        return self.refuse(tag, "is given twice. Remove one.") if more else first

    def _word(self, tag: str, meanings: dict[str, Any], default: str, wanted: str) -> Any:
        if (text := self._take(tag, default)).lower() not in meanings:
            self.refuse(tag, f"cannot be {shown(text)}. Give {wanted}.")
        return meanings[text.lower()]

    def _amount(self, tag: str, least: float = 0.0) -> float:
        amount = number_of(text := self._take(tag, "0"))
        if amount is None or not least <= amount <= 1e18:
            wanted = f"a number from {least:g} to 1e+18, without commas"
            self.refuse(tag, f"cannot be {shown(text)}. Give {wanted}.")
        return amount

    def _days(self, tag: str) -> float:
        text = self._take(tag, "2W")
        if re.fullmatch(r"([0-9]{1,4}[DWMY])+", text.upper()):
            parts = re.findall(r"(\d+)(\D)", text.upper())
            if (days := sum(int(count) * _DAYS[unit] for count, unit in parts)) <= DAYS_PER_YEAR:
                return days
        self.refuse(tag, f"cannot be {shown(text)}. Give a period up to 1Y, such as 2W or 10D.")
