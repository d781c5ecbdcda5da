"""A run folder's results and scenario: writing them, and reading them back."""

import json
import shutil
import warnings
from pathlib import Path
from typing import Any, Self

import pyarrow as pa
import pyarrow.parquet as pq
from attrs import frozen

from desksim.engine.results import Columns, Results
from desksim.errors import InputError, InputWarning, suggestion
from desksim.files.scenario_file import scenario_toml
from desksim.files.stored.log_files import SCHEMAS, readable
from desksim.files.stored.manifest import MANIFEST, Damage, Manifest, check_format
from desksim.files.stored.staging import Kind, set_aside
from desksim.readers.file_names import label
from desksim.readers.toml_text import parse_toml
from desksim.scenario import Scenario

SUMMARY, SCENARIO = Kind.RUN.value, "scenario.toml"
TABLES = "terminal.parquet", "profiles.parquet", "exposures.parquet"
RESULTS = SUMMARY, SCENARIO, *TABLES
"""These are read when a run is opened. The log can be large, and is read on demand."""


def summary_json(summary: dict[str, Any]) -> str:
    """The text of `summary.json`."""
    return json.dumps(summary, indent=2, allow_nan=False)


def write_results(folder: Path, scenario: Scenario, results: Results) -> None:
    """All but the log and the pictures."""
    (folder / SUMMARY).write_bytes(summary_json(results.summary).encode() + b"\n")
    (folder / SCENARIO).write_bytes(scenario_toml(scenario).encode())
    tables = results.terminal, results.profiles, results.exposures
    for name, columns in zip(TABLES, tables, strict=True):
        repeating = [key for key, column in columns.items() if column.dtype == object]
        with (folder / name).open("wb") as file:
            table = pa.table(dict(columns))
            pq.write_table(table, file, compression="zstd", use_dictionary=repeating)


@frozen
class StoredRun:
    """A run folder whose results are as they were written."""

    manifest: Manifest
    scenario: Scenario
    results: Results

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Check and read the results. Nothing is simulated, and no code is read."""
        _check_is_run(folder)
        manifest = Manifest.read(folder.absolute())
        if SUMMARY not in manifest.files or SCENARIO not in manifest.files:
            raise InputError(f"{label(folder)}: is not a run. Name a folder that `run` wrote.")
        if damage := list(filter(None, map(manifest.damage, RESULTS))):
            _refuse_if_newer(manifest)
            raise Damage(*damage)
        with manifest.opened(SUMMARY) as file, readable(folder / SUMMARY):
            summary = json.load(file)
        check_format(summary, folder)
        tables = (_columns(manifest, name) for name in TABLES)
        return cls(
            manifest, _scenario(manifest, summary["format_version"]), Results(summary, *tables)
        )

    def damage(self) -> list[str]:
        """What is wrong with each file. A missing report or diagram misleads nobody."""
        return list(filter(None, map(self.manifest.damage, self._names())))

    def copy_to(self, folder: Path) -> None:
        """Byte for byte, so that the copy still says which versions made it."""
        for name in self._names():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with self.manifest.opened(name) as source, (folder / name).open("wb") as copy:
                shutil.copyfileobj(source, copy)

    def _names(self) -> list[str]:
        there = (name for name in self.manifest.files if (self.manifest.folder / name).exists())
        return list(dict.fromkeys([*RESULTS, *SCHEMAS, *there]))


def _check_is_run(folder: Path) -> None:
    try:
        if (folder / MANIFEST).exists():
            return
        if aside := set_aside(folder):
            why = f"was being replaced when its writer was killed. Open {label(aside)}."
        elif (folder / SUMMARY).exists() and (folder / SCENARIO).exists():
            raise Damage(f"{label(folder / MANIFEST)}: is missing, so nothing can be checked.")
        elif folder.is_dir():
            why = f"is not a run. {_nearby(folder) or 'Name a folder that `desksim run` wrote.'}"
        elif folder.exists():
            why = "is a file. Name a folder that `desksim run` wrote."
        else:
            why = (
                f"there is no such run. {_nearby(folder.parent, folder.name) or 'Check its name.'}"
            )
    except (OSError, RuntimeError) as error:
        why = f"cannot be read ({getattr(error, 'strerror', error)}). Check its name."
    raise InputError(f"{label(folder)}: {why}")


def _nearby(parent: Path, name: str = "") -> str:
    runs = [label(each.parent) for each in sorted(parent.glob(f"*/{MANIFEST}"))]
    return suggestion(parent / name if name else "", runs) if runs else ""


def _refuse_if_newer(manifest: Manifest) -> None:
    """A summary that claims a later format says more than that it was changed."""
    try:
        with manifest.opened(SUMMARY, verify=False) as file:
            summary = {"format_version": int(json.load(file)["format_version"])}
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return
    check_format(summary, manifest.folder)


def _columns(manifest: Manifest, name: str) -> Columns:
    with manifest.opened(name) as file, readable(manifest.folder / name):
        table = pq.ParquetFile(file).read(use_threads=False)
        return {key: table[key].to_numpy() for key in table.column_names}


def _scenario(manifest: Manifest, format_version: int) -> Scenario:
    source = label(manifest.folder / SCENARIO)
    with manifest.opened(SCENARIO) as file:
        tables = parse_toml(file.read().decode(errors="replace"), source)
    if format_version == 1 and "valuation_date" in tables:  # It knew one CDS convention.
        for client in tables["counterparties"].values():
            client |= {"cds_convention": "simple"} if "cds_spreads" in client else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # They were given when it was run.
        try:
            return Scenario.from_table(tables)
        except InputError as error:
            raise error.within(source) from None
