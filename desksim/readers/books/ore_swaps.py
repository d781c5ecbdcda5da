"""The terms of an ORE `Swap` that has one fixed leg and one floating leg, in one currency.

Every element is either read or known to make no difference. Any other makes the trade
unsupported, so that a cap or an exchange of notionals is never dropped in silence.
"""

from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any, TypeVar
from xml.etree.ElementTree import Element

from desksim.conventions import quantlib
from desksim.conventions.indices import OVERNIGHT, find_index
from desksim.errors import shown, some
from desksim.instruments.legs import Legs
from desksim.instruments.swap import Swap, months_of
from desksim.parameters import Refusal
from desksim.readers.books.ore_values import day_of, leaves, number_of
from desksim.readers.tables.columns import word
from desksim.readers.vocabulary.swap_words import FLAGS, MEANINGS, calendar_of

Term = TypeVar("Term")

_RULES = "ScheduleData/Rules/"
_STUBS = {"forward": "short_last", "backward": "short_first"}
_NOTHING_IF = {
    "FloatingLegData/Gearings/Gearing": 1.0,
    **dict.fromkeys(("FloatingLegData/Lookback", "FloatingLegData/RateCutoff"), 0.0),
}
"""Elements that change nothing at these values. So does any switch that is off."""


class Unsupported(Exception):
    """Why desksim would misvalue a swap, as in `has 2 floating legs`."""


class _Leg:
    """One `<LegData>`, as the texts under each path that are yet to be read."""

    def __init__(self, element: Element) -> None:
        self.unread: dict[str, list[str]] = {}
        for path, text in leaves(element, ""):
            self.unread.setdefault(path, []).append(text)
        if any(each.get("startDate") for each in element.iter()):
            raise Unsupported("has amounts that change by startDate and not by period")
        self.kind = " ".join(self.unread.pop("LegType", ["unnamed"])).lower()
        self.currency = " ".join(self.unread.pop("Currency", ())).upper()

    def each(self, path: str, parse: Callable[[str], Term | None]) -> list[Term]:
        """Every value under a path."""
        texts, found = self.unread.pop(path, []), []
        for text in texts:
            if (value := parse(text)) is None:
                raise Unsupported(f"has the {path.rpartition('/')[2]} {shown(text)}")
            found.append(value)
        return found

    def one(
        self, path: str, parse: Callable[[str], Term | None], usual: Term | None = None
    ) -> Term:
        """The value under a path. Without a `usual` one it must be there."""
        found = self.each(path, parse) or ([] if usual is None else [usual])
        if len(found) != 1:
            count = "several values of" if found else "no"
            raise Unsupported(f"has {count} {path} in its {self.kind} leg")
        return found[0]

    def schedule(self) -> dict[str, Any]:
        """Its dates and conventions, under the keys of `Swap` less the leg's prefix."""
        rule = self.one(f"{_RULES}Convention", _among("business_day_rule"), "modified_following")
        if self.one(f"{_RULES}TermConvention", _among("business_day_rule"), rule) != rule:
            raise Unsupported("has a TermConvention that is not its Convention")
        paid = self.one("PaymentConvention", _among("business_day_rule"), "following")
        if rule == "unadjusted" and paid == "preceding":
            raise Unsupported("pays before the end of a period")
        return {
            "start": self.one(f"{_RULES}StartDate", day_of),
            "maturity": self.one(f"{_RULES}EndDate", day_of),
            "calendar": self.one(f"{_RULES}Calendar", calendar_of, "none"),
            "stub": self.one(f"{_RULES}Rule", lambda text: _STUBS.get(word(text)), "short_last"),
            "end_of_month": self.one(f"{_RULES}EndOfMonth", _flag, False),
            "payment_lag": self.one("PaymentLag", _days, 0.0),
            "business_day_rule": rule,
            "frequency": self.one(f"{_RULES}Tenor", _among("frequency")),
            "day_count": self.one("DayCounter", _among("day_count")),
        }

    def per_period(self, path: str, schedule: dict[str, Any]) -> list[float]:
        """ORE repeats the last of a list until the leg ends."""
        given = self.each(path, number_of) or [
            self.one(path, number_of, 0.0 if "Spread" in path else None)
        ]
        if not all(
            quantlib.FIRST_YEAR <= schedule[key].year < quantlib.LAST_YEAR
            for key in ("start", "maturity")
        ):
            raise Unsupported(f"runs from {schedule['start']} to {schedule['maturity']}")
        dates = quantlib.schedule(
            schedule["start"],
            schedule["maturity"],
            months_of(schedule["frequency"]),
            rule=schedule["business_day_rule"],
            **{key: schedule[key] for key in ("calendar", "stub", "end_of_month")},
        )
        return [given[min(n, len(given) - 1)] for n in range(max(len(dates) - 1, 1))]

    def left_over(self) -> Iterator[str]:
        """The elements that were not read, and could change the leg's value."""
        for path, texts in self.unread.items():
            if path in _NOTHING_IF:
                matters = any(_days(text) != _NOTHING_IF[path] for text in texts)
            else:
                matters = any(_flag(text) is not False or text == "0" for text in texts)
            if matters:
                yield path


def _among(kind: str) -> Callable[[str], str | None]:
    return lambda text: MEANINGS[kind].get(word(text))


def _flag(text: str) -> bool | None:
    return FLAGS.get(word(text))


def _days(text: str) -> float | None:
    return number_of(text.upper().removesuffix("D"))


def _single(values: list[float]) -> float | list[float]:
    return values[0] if len(set(values)) == 1 else values


def swap_terms(data: Element) -> tuple[dict[str, Any], str]:
    """The keys of a `Swap` from a `<SwapData>`, and its currency. Or else `Unsupported`."""
    legs = [_Leg(each) for each in data.findall("LegData")]
    if len(currencies := sorted({leg.currency for leg in legs})) > 1:
        raise Unsupported(f"mixes {some([shown(each) for each in currencies])}")
    if (kinds := sorted(leg.kind for leg in legs)) != ["fixed", "floating"]:
        raise Unsupported(
            f"has the legs {some(kinds) or 'none'}, and not a fixed and a floating one"
        )
    fixed, floating = sorted(legs, key=lambda leg: leg.kind)
    if (pays_fixed := fixed.one("Payer", _flag)) == floating.one("Payer", _flag):
        raise Unsupported(f"{'pays' if pays_fixed else 'receives'} both of its legs")

    index = floating.one("FloatingLegData/Index", find_index)
    of_fixed, of_floating = fixed.schedule(), floating.schedule()
    terms: dict[str, Any] = {"side": "payer" if pays_fixed else "receiver", "index": index.name}
    for key, value in of_floating.items():
        if key in ("frequency", "day_count"):
            terms |= {f"fixed_{key}": of_fixed[key], f"floating_{key}": value}
        elif key == "business_day_rule":
            terms |= {f"fixed_{key}": of_fixed[key], key: value}
        elif terms.setdefault(key, value) != of_fixed[key]:
            raise Unsupported(f"has legs that differ in their {key.replace('_', ' ')}")
    if index.is_overnight:  # ORE writes both on overnight legs, which compound day by day anyway.
        floating.each("FloatingLegData/IsInArrears", _flag)
        floating.each("FloatingLegData/FixingDays", _days)
    else:
        usual = float(index.fixing_lag)
        terms["fixing_lag"] = floating.one("FloatingLegData/FixingDays", _days, usual)
    terms["notional"] = _single(fixed.per_period("Notionals/Notional", of_fixed))
    terms["fixed_rate"] = _single(fixed.per_period("FixedLegData/Rates/Rate", of_fixed))
    terms["spread"] = _single(floating.per_period("FloatingLegData/Spreads/Spread", of_floating))
    notionals = floating.per_period("Notionals/Notional", of_floating)
    if left := [*fixed.left_over(), *floating.left_over()]:
        raise Unsupported(f"has {shown(left[0])}")
    if _single(notionals) != terms["notional"]:
        _check_notionals(terms, notionals)
    return terms, currencies[0]


def _check_notionals(terms: dict[str, Any], of_floating_leg: list[float]) -> None:
    """A `Swap` has one notional for each fixed period, which its floating periods follow."""
    try:
        swap = Swap(**terms, counterparty="any")
        legs = Legs.of(swap, terms["start"] - timedelta(days=1), OVERNIGHT)
    except Refusal:
        return  # It is reported when the trade is built.
    if list(legs.floating_notionals) != of_floating_leg:
        raise Unsupported("has legs with different notionals")
