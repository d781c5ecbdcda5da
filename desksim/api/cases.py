"""The cases of a comparison: each scenario at each point of a grid of settings."""

import math
from collections.abc import Iterable, Mapping
from itertools import count, product
from os import PathLike
from typing import Any, TypeAlias

from desksim.api.arguments import by_key
from desksim.errors import InputError, shown
from desksim.files.scenario_file import read_scenario
from desksim.readers.file_names import as_path
from desksim.scenario import Scenario
from desksim.scenario.settings import key_parts

MOST_CASES = 64

Source: TypeAlias = Scenario | str | PathLike[str]


def cases_of(
    scenarios: Source | Iterable[Source],
    vary: Mapping[str, Iterable[Any]] | None,
    overrides: Mapping[str, Any] | None,
) -> dict[str, Scenario]:
    """The cases by name, the grid's last key changing fastest. All mistakes are raised at once."""
    sources, fixed = _sources(scenarios), by_key("overrides", overrides)
    grid = _grid(vary, fixed)
    _check_count(len(sources) * math.prod(map(len, grid.values())))
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    cases: dict[str, Scenario] = {}
    problems: dict[str, list[str]] = {}
    for source, point in product(sources, points):
        settings = [f"{key}={_written(value)}" for key, value in point.items()]
        try:
            scenario = _changed(source, fixed | point)
        except InputError as error:
            for problem in error.problems:
                problems.setdefault(problem, []).append(", ".join(settings))
            continue
        name = ", ".join([scenario.name] * (len(sources) > 1) + settings)
        spare = (name if n == 1 else f"{name} ({n})" for n in count(1))
        cases[next(each for each in spare if each not in cases)] = scenario
    if problems:
        raise InputError(
            *(
                f"{problem} (With {where[0]}.)" if len(set(where)) < len(points) else problem
                for problem, where in problems.items()
            )
        )
    return cases


def _sources(scenarios: Any) -> list[Source]:
    several = isinstance(scenarios, Iterable) and not isinstance(scenarios, str | bytes | Mapping)
    sources = list(scenarios) if several else [scenarios]
    for source in sources:
        if not isinstance(source, Scenario | str | PathLike):
            remedy = "Give a desksim.Scenario or a file's name, or a list of them."
            raise InputError(f"scenarios: cannot hold {shown(source)}. {remedy}")
    return sources


def _grid(vary: object, fixed: Mapping[str, Any]) -> dict[str, list[Any]]:
    grid, taken = {}, set(map(key_parts, fixed))
    for key, values in by_key("vary", vary, '{"hedging.credit": ["warehouse", "cds"]}').items():
        if key_parts(key) in taken:
            raise InputError(f"vary: {shown(key)} is also set elsewhere. Give it in one place.")
        taken.add(key_parts(key))
        listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        grid[key] = list(values) if listed else []
        if not grid[key]:
            raise InputError(
                f"vary: {shown(key)} cannot be {shown(values)}. Give a list of values."
            )
    return grid


def _check_count(cases: int) -> None:
    if cases < 2:
        remedy = "Give two scenarios or more, or vary a key over two values or more."
        raise InputError(f"There is nothing to compare. {remedy}")
    if cases > MOST_CASES:
        remedy = "Vary fewer keys or values."
        raise InputError(f"That makes {cases:,} cases, and the most is {MOST_CASES}. {remedy}")


def _changed(source: Source, changes: Mapping[str, Any]) -> Scenario:
    if not isinstance(source, Scenario):
        return read_scenario(as_path(source, "scenarios"), changes)
    if not changes:
        return source
    try:
        return source.replace(changes)
    except InputError as error:
        raise error.within(source.name) from None


def _written(value: Any) -> str:
    """A value of the grid in a case's name."""
    if hasattr(value, "to_table"):
        value = value.to_table()
    if isinstance(value, Mapping):
        text = "{" + ", ".join(f"{key}={_written(each)}" for key, each in value.items()) + "}"
    elif isinstance(value, list | tuple):
        text = "[" + ", ".join(map(_written, value)) + "]"
    elif isinstance(value, float):
        text = f"{value:.10g}"
    else:
        text = "unset" if value is None else str(value)
    if text.startswith("<") and " at 0x" in text:
        return type(value).__name__
    return text if len(text) <= 80 else text[:79] + "…"
