"""Puts the agreements of a netting file into a scenario's counterparties."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from desksim.readers.options import FileOptions
from desksim.readers.ore_netting import read_agreements

KEY = "csa_by_netting_set"


def with_agreements(
    clients: Mapping[str, Any], trades: Iterable[Any], path: Path, options: FileOptions
) -> dict[str, Any]:
    """The counterparties' tables. What one says itself of a netting set overrides the file.

    The file names no counterparty, so the trades say whose each netting set is. Whatever is
    unsound in the tables is left for the scenario to report.
    """
    owners: dict[str, str] = {}
    for trade in trades:
        client, own = (_text(trade, key) for key in ("counterparty", "netting_set"))
        if isinstance(clients.get(client), Mapping):
            owners[own or client] = client
    merged = dict(clients)
    for name, read in read_agreements(path, options, owners).items():
        terms = merged[owners[name]]
        if isinstance(by_set := terms.get(KEY, {}), Mapping):
            given = by_set.get(name, read)
            if read and isinstance(given, Mapping):
                sides = ("client_threshold", "bank_threshold") if "threshold" in given else ()
                given = {key: each for key, each in read.items() if key not in sides} | dict(given)
            merged[owners[name]] = {**terms, KEY: {**by_set, name: given}}
    return merged


def _text(trade: Any, key: str) -> str:
    value = trade.get(key) if isinstance(trade, Mapping) else getattr(trade, key, None)
    return value if isinstance(value, str) else ""
