"""Parameter objects that check themselves, and report every mistake at once.

A parameter class is a frozen attrs class derived from `Parameters`, whose fields are made by
`parameter(rule)`. The same rules serve objects built in Python and tables read from TOML, so
the two cannot drift apart:

    @frozen(kw_only=True)
    class Market(Parameters):
        rate: float = parameter(number(-10, 10, like=0.03))

A field that breaks its rule is replaced by `REFUSED`, and checking goes on. A check across
fields that touches `REFUSED` is skipped, since it has nothing sound to say.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime
from numbers import Integral, Real
from typing import Any, NoReturn, Self, TypeAlias

import attrs

from desksim.errors import InputError, shown, suggestion
from desksim.records import Record, fields_of

Rule: TypeAlias = Callable[[Any], Any]
"""Returns the clean value, or raises `Refusal`."""

Problem: TypeAlias = tuple[str, str]
"""A key, relative to the object that is checked, and the reason with its remedy."""

MISSING: Any = object()
LONGEST_NAME = 120


class Unusable(Exception):
    """A check needed a value that was already refused."""


class _Refused:
    def _unusable(self, *_: object) -> NoReturn:
        raise Unusable

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(name) if name.startswith("__") else Unusable

    __iter__ = __len__ = __bool__ = __hash__ = __contains__ = _unusable
    __eq__ = __lt__ = __le__ = __gt__ = __ge__ = __float__ = __abs__ = __format__ = _unusable
    __getitem__ = __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = _unusable
    __truediv__ = __rtruediv__ = __pow__ = __rpow__ = __neg__ = __round__ = _unusable


REFUSED: Any = _Refused()


class Refusal(InputError):
    """Problems by key, and what could be salvaged of the value for further checks."""

    def __init__(self, keyed: Iterable[Problem], salvage: Any = REFUSED) -> None:
        self.keyed = list(keyed)
        self.salvage = salvage
        super().__init__(*(f"{key}: {why}" if key else why for key, why in self.keyed))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.problems


def joined(outer: str, inner: str) -> str:
    """Two parts of a dotted key."""
    return outer + inner if not outer or inner[:1] in ("", "[") else f"{outer}.{inner}"


def quoted(name: object) -> str:
    """A user's name as a part of a dotted key."""
    return name if isinstance(name, str) and re.fullmatch(r"[\w-]{1,60}", name) else shown(name)


def _apply(rule: Rule, value: Any, key: str, problems: list[Problem]) -> Any:
    try:
        return rule(value)
    except Refusal as refusal:
        problems += [(joined(key, inner), why) for inner, why in refusal.keyed]
        return refusal.salvage


def refuse(value: object, wanted: str) -> NoReturn:
    """Turn a value down, and say what to give in its place."""
    reason = "is missing" if value is MISSING else f"cannot be {shown(value)}"
    raise Refusal([("", f"{reason}. Give {wanted}.")])


class Opened(dict[str, Any]):
    """An object's table, with some of its keys changed. It is built again as the object's own
    class, which may be a user's."""

    def __init__(self, cls: type["Parameters"], entries: Mapping[str, Any]) -> None:
        super().__init__(entries)
        self.cls = cls


class Parameters(Record):
    """Base of the parameter classes."""

    __slots__ = ()

    def __attrs_post_init__(self) -> None:
        problems: list[Problem] = []
        for field in _fields(type(self)):
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                value = _apply(field.metadata["rule"], value, field.name, problems)
                object.__setattr__(self, field.name, value)
        for check in self.checks():
            with suppress(Unusable):
                for problem in check:
                    problems.append(problem)
        if problems:
            raise Refusal(problems, self)

    def checks(self) -> Iterable[Iterator[Problem]]:
        """Checks across fields, as generators. Each runs unless it meets a refused value."""
        return ()

    def warnings(self) -> Iterator[Problem]:
        """Values that are allowed but look like slips, here and in the parameters below."""
        for field in _fields(type(self)):
            value = getattr(self, field.name)
            limit = field.metadata["percent_from"]
            if limit is not None and value is not None:
                size = max(value.values(), key=abs) if isinstance(value, dict) else value
                if abs(size) >= limit:
                    remedy = f"For {size:g}% write {size / 100:g}."
                    yield field.name, f"{size:g} looks like a percentage. {remedy}"
            for key, member in _members(field.name, value):
                yield from ((joined(key, inner), why) for inner, why in member.warnings())

    @classmethod
    def keys(cls) -> list[str]:
        """The keys of this object's table in a scenario file."""
        return [field.name for field in _arguments(cls)]

    @classmethod
    def from_table(cls, table: Mapping[str, Any], *, also_known: Iterable[str] = ()) -> Self:
        """Build from a TOML table. `also_known` are keys beside it that another class reads."""
        if not isinstance(table, Mapping):
            refuse(table, f"a table with keys from: {', '.join(cls.keys())}")
        fields = {field.name: field for field in _arguments(cls)}
        known = [*fields, *also_known]
        problems = [
            (quoted(key), f"is not a key here. {suggestion(key, known)}")
            for key in table
            if key not in known
        ]
        given = {
            name: table.get(name, MISSING)
            for name, field in fields.items()
            if name in table or field.default is attrs.NOTHING
        }
        built: Self = _apply(lambda values: cls(**values), given, "", problems)
        if problems:
            raise Refusal(problems, built)
        return built

    def to_table(self) -> dict[str, Any]:
        """The table that `from_table` turns back into this object."""
        values = {field.name: getattr(self, field.name) for field in _fields(type(self))}
        return {key: _plain(value) for key, value in values.items() if value not in (None, ())}

    def opened(self) -> Opened:
        """Its keys, each with the object that it holds, for one of them to be changed."""
        given = {key: value for key, value in fields_of(self).items() if value is not None}
        return Opened(type(self), given)


def _arguments(cls: type) -> list[Any]:
    return [field for field in attrs.fields(cls) if field.init] if attrs.has(cls) else []


def _fields(cls: type) -> list[Any]:
    """Those that are checked. A user's subclass may have more."""
    return [field for field in _arguments(cls) if "rule" in field.metadata]


def _members(key: str, value: Any) -> Iterator[tuple[str, Parameters]]:
    """The parameter objects that a field holds, each with its key."""
    if isinstance(value, Parameters):
        yield key, value
    elif isinstance(value, dict):
        for name, member in value.items():
            yield from _members(joined(key, quoted(name)), member)
    elif isinstance(value, tuple) and value and isinstance(value[0], Parameters):
        yield from ((f"{key}[{n}]", member) for n, member in enumerate(value, 1))


def _plain(value: Any) -> Any:
    if isinstance(value, Parameters):
        return value.to_table()
    if isinstance(value, dict):
        return {key: _plain(member) for key, member in value.items()}
    return [_plain(member) for member in value] if isinstance(value, tuple) else value


def parameter(rule: Rule, default: Any = attrs.NOTHING, percent_from: float | None = None) -> Any:
    """A checked field. From `percent_from` upwards, a value draws a warning."""
    return attrs.field(default=default, metadata={"rule": rule, "percent_from": percent_from})


def number(least: float, most: float, *, like: float) -> Rule:
    """A finite number in a closed range."""

    def rule(value: Any) -> float:
        if isinstance(value, Real) and not isinstance(value, bool):
            with suppress(OverflowError):
                if math.isfinite(value) and least <= float(value) <= most:
                    return float(value)
        refuse(value, f"a number from {least:g} to {most:g}, such as {like:g}")

    return rule


def whole(least: int, most: int) -> Rule:
    """A whole number in a closed range. 1e5 counts as one."""

    def rule(value: Any) -> int:
        is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if is_whole and not isinstance(value, bool) and least <= value <= most:
            return int(value)
        refuse(value, f"a whole number from {least:,} to {most:,}")

    return rule


def choice(options: Iterable[str]) -> Rule:
    """One of a few words."""

    def rule(value: Any) -> str:
        if isinstance(value, str) and value in options:
            return value
        refuse(value, "one of " + ", ".join(f'"{option}"' for option in options))

    return rule


def flag(value: Any) -> bool:
    """True or false."""
    return value if isinstance(value, bool) else refuse(value, "true or false, without quotes")


def name(value: Any) -> str:
    """Text that fits on a line of a journal or in a box of a diagram."""
    if isinstance(value, str) and 0 < len(value.strip()) <= LONGEST_NAME:
        spaced = " ".join(value.split())
        if value == spaced and value.isprintable():
            return value
    refuse(value, f"one line of 1 to {LONGEST_NAME} characters in quotes, with no spare spaces")


def day(value: Any) -> date:
    """A calendar date, also in ISO form as text."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    with suppress(TypeError, ValueError):
        return date.fromisoformat(value)
    refuse(value, "a date such as 2027-03-19")


def either(*rules: Rule, wanted: str) -> Rule:
    """The first of several rules that accepts the value."""

    def rule(value: Any) -> Any:
        for each in rules:
            with suppress(Refusal):
                return each(value)
        refuse(value, wanted)

    return rule


def table(cls: type[Parameters]) -> Rule:
    """A parameter object, or the table of its keys."""

    def rule(value: Any) -> Any:
        if isinstance(value, Opened) and issubclass(value.cls, cls):
            return value.cls.from_table(value)
        return value if isinstance(value, cls) else cls.from_table(value)

    return rule


def _check_count(value: Any, most: int) -> None:
    if isinstance(value, Mapping | list | tuple) and len(value) > most:
        why = f"has {len(value):,} entries, past the limit of {most:,}. Remove some."
        raise Refusal([("", why)])


def named(member: Rule, *, most: int, like: str) -> Rule:
    """A table whose keys are the user's own names."""

    def rule(value: Any) -> dict[str, Any]:
        _check_count(value, most)
        if not isinstance(value, Mapping) or not value:
            refuse(value, f"a table of 1 to {most:,} entries, such as {like}")
        problems: list[Problem] = []
        for key in value:
            _apply(name, key, quoted(key), problems)
        clean = {key: _apply(member, each, quoted(key), problems) for key, each in value.items()}
        if problems:
            raise Refusal(problems, clean)
        return clean

    return rule


def listed(member: Rule, *, most: int, like: str) -> Rule:
    """A list, whose entries messages count from 1."""

    def rule(value: Any) -> tuple[Any, ...]:
        _check_count(value, most)
        if not isinstance(value, list | tuple):
            refuse(value, f"a list of up to {most:,} entries, such as {like}")
        problems: list[Problem] = []
        clean = tuple(_apply(member, each, f"[{n}]", problems) for n, each in enumerate(value, 1))
        if problems:
            raise Refusal(problems, clean)
        return clean

    return rule
