"""The arrows of a flow graph, and the words on them.

The graph has an edge for every asset and memo. A picture of a real book cannot, so assets that go
the same way for the same reason share an arrow, and so do payments when there are many.
"""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from attrs import frozen

from desksim.analysis.flows import FlowGraph, Party
from desksim.instruments.catalogue import CASH
from desksim.report.diagram.palette import name_of

MOST_ITEMS = 3
"""Of one kind and one way between two parties: the assets named, or the arrows for cash."""

Edge = Mapping[str, Any]


@frozen
class Arrow:
    """One lane of the picture."""

    sender: Party
    receiver: Party
    kind: str
    is_cash: bool
    items: tuple[str, ...]
    """What it carries. Each starts a line of the label."""


def arrows_of(graph: FlowGraph) -> list[Arrow]:
    """Kind by kind, in the order in which the flows began."""
    edges = sorted(graph.edges(keys=True, data=True), key=lambda edge: edge[2])
    bundles: defaultdict[tuple[Party, Party, str, bool], list[Edge]] = defaultdict(list)
    for sender, receiver, _, edge in edges:
        bundles[sender, receiver, edge["kind"], edge["asset"] == CASH].append(edge)
    several_sets = len({edge["subject"] for *_, edge in edges if _is_contract(edge)}) > 1

    arrows = []
    for (sender, receiver, kind, is_cash), bundle in bundles.items():
        labels = _payments(bundle) if is_cash else [_deliveries(bundle, several_sets)]
        arrows += [Arrow(sender, receiver, kind, is_cash, items) for items in labels]
    kinds = list(dict.fromkeys(arrow.kind for arrow in arrows))
    return sorted(arrows, key=lambda arrow: kinds.index(arrow.kind))


def figure(amount: float) -> str:
    """To the cent, but to three digits when small and to the unit from a million."""
    size = abs(amount)
    if size >= 1e15 or 0 < size < 0.1:
        digits = f"{size:.3g}"
    else:
        digits = f"{size:,.0f}" if size >= 1e6 else f"{size:,.2f}"
    return f"−{digits}" if amount < 0 else digits


def _payments(edges: list[Edge]) -> list[tuple[str, ...]]:
    reason = name_of(edges[0]["kind"])
    if len(edges) > MOST_ITEMS:
        return [(f"{reason} {figure(sum(edge['amount'] for edge in edges))}",)]
    return [(f"{edge['memo'] or reason} {figure(edge['amount'])}",) for edge in edges]


def _deliveries(edges: list[Edge], several_sets: bool) -> tuple[str, ...]:
    if len(edges) <= MOST_ITEMS:
        return tuple(_delivery(edge, several_sets) for edge in edges)
    largest = sorted(edges, key=lambda edge: (-edge["amount"], -edge["cva"]))[: MOST_ITEMS - 1]
    return (*_deliveries(largest, several_sets), f"and {len(edges) - len(largest):,} more")


def _delivery(edge: Edge, several_sets: bool) -> str:
    asset, memo = edge["asset"], edge["memo"]
    if not _is_contract(edge):
        return f"{figure(edge['amount'])} {asset} {memo}".rstrip()
    if not memo:
        return str(asset)
    return f"{memo} ({edge['subject']})" if several_sets else str(memo)


def _is_contract(edge: Edge) -> bool:
    """The ledger holds a netting set, or the protection on it, as one unit that needs no count."""
    return bool(edge["amount"] == 1 and edge["asset"] not in (CASH, edge["subject"]))
