"""Who gave what to whom: one path's events, folded into a graph.

The nodes are parties, and an edge is the net amount of one asset that passed between two of them
for one reason. In the ledger a desk holds its own cash. Here, as in the paper's figures, that cash
is a party of its own, the desk's wealth account: the treasury deals with it directly, and every
other payment is matched by one between desk and account, unless the desk only passed it on.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from math import fsum
from typing import TypeAlias

import networkx as nx
import pandas as pd
from attrs import evolve, frozen

from desksim.instruments.catalogue import CASH
from desksim.ledger.events import Closeout, Expiry
from desksim.ledger.parties import CLEARING_HOUSE, EXCHANGE, TREASURY, Roster

FlowGraph: TypeAlias = "nx.MultiDiGraph[Party]"

Cva: TypeAlias = Mapping[str, Mapping[str, float]]
"""At inception, by counterparty and then by netting set."""

DUST = 1e-10
"""A net amount below this share of the gross is what rounding left of zero."""

MOST_COUNTERPARTIES = 3
"""With more than this, the smaller ones are grouped."""

CLOSEOUT, EXPIRY = Closeout.kind, Expiry.kind
"""Retires spent contracts, so nothing of value moves."""

COUNTED_AS = {"protection_claim": CLOSEOUT, "repo": "funding"}


class Standing(Enum):
    """What a party is to the bank."""

    DESK = "desk"
    WEALTH_ACCOUNT = "wealth account"
    TREASURY = "treasury"
    MARKET = "market"
    COUNTERPARTY = "counterparty"
    FURTHER = "further party"
    GROUP = "group of counterparties"


STANDINGS = {
    TREASURY: Standing.TREASURY,
    EXCHANGE: Standing.MARKET,
    CLEARING_HOUSE: Standing.MARKET,
}


@frozen
class Party:
    """A node. Its standing keeps a counterparty apart from any other box of the same name."""

    name: str
    standing: Standing

    @classmethod
    def named(cls, name: str, roster: Roster) -> "Party":
        """The party that goes by this name in a run's ledger."""
        if name in roster.desks:
            return cls(name, Standing.DESK)
        if name in roster.further_parties:
            return cls(name, Standing.FURTHER)
        return cls(name, STANDINGS.get(name, Standing.COUNTERPARTY))

    @property
    def wealth_account(self) -> "Party":
        """A desk's cash, which goes by the desk's name."""
        return Party(self.name, Standing.WEALTH_ACCOUNT)


@frozen
class Channel:
    """All that two transfers must share to be added up."""

    sender: Party
    receiver: Party
    kind: str
    asset: str
    memo: str
    subject: str
    """What the event was about. Empty for cash, which is added up across subjects."""

    def reversed(self) -> "Channel":
        """The same, the other way."""
        return evolve(self, sender=self.receiver, receiver=self.sender)


Flow: TypeAlias = tuple[Channel, float]


def flow_graph(
    events: pd.DataFrame,
    roster: Roster,
    *,
    step: int | None = None,
    counterparty: str | None = None,
    cva: Cva | None = None,
) -> FlowGraph:
    """The flows of one date, or of the path's whole life, in the order in which they began.

    An edge has a `kind`, `asset`, `memo`, `subject` and a positive `amount`. A wealth account has
    the `balance` with which the date closes. Picking a `counterparty` groups all the others.
    Otherwise those with the most `cva` are named. An edge has the `cva` of its subject, or 0.
    """
    drawn = events[events["kind"] != EXPIRY]
    if step is not None:
        drawn = drawn[drawn["step"] == step]
    by_client = {client: fsum(sets.values()) for client, sets in (cva or {}).items()}
    by_set = {name: each for sets in (cva or {}).values() for name, each in sets.items()}
    flows = _net(_flows(drawn, _parties(drawn, roster, counterparty, by_client)))
    flows += _net(_wealth_flows(flows))

    graph: FlowGraph = nx.MultiDiGraph()
    so_far = events if step is None else events[events["step"] <= step]
    for desk in (Party(name, Standing.DESK) for name in roster.desks):
        graph.add_node(desk)
        graph.add_node(desk.wealth_account, balance=_balance(so_far, desk))
    graph.add_nodes_from(Party(name, standing) for name, standing in STANDINGS.items())
    for order, (channel, amount) in enumerate(flows):
        graph.add_edge(
            channel.sender,
            channel.receiver,
            key=order,
            kind=channel.kind,
            asset=channel.asset,
            memo=channel.memo,
            subject=channel.subject,
            amount=amount,
            cva=by_set.get(channel.subject, 0.0),
        )
    return graph


def counterparties(events: pd.DataFrame, roster: Roster) -> list[str]:
    """Those that take part in the events, by name."""
    return sorted(_names(events) - {*STANDINGS, *roster.desks, *roster.further_parties})


def _names(events: pd.DataFrame) -> set[str]:
    return {*events["sender"].unique(), *events["receiver"].unique()}


def _parties(
    events: pd.DataFrame, roster: Roster, picked: str | None, cva: Mapping[str, float]
) -> dict[str, Party]:
    """The node of each name in the ledger, with minor counterparties sharing one."""
    parties = {name: Party.named(name, roster) for name in _names(events)}
    clients = counterparties(events, roster)
    if picked is not None:
        others = [name for name in clients if name != picked]
    elif len(clients) > MOST_COUNTERPARTIES:
        others = _by_interest(clients, events, cva)[MOST_COUNTERPARTIES - 1 :]
    else:
        others = []
    if len(others) > 1:
        group = Party(f"{len(others):,} other counterparties", Standing.GROUP)
        parties |= dict.fromkeys(others, group)
    return parties


def _by_interest(clients: list[str], events: pd.DataFrame, cva: Mapping[str, float]) -> list[str]:
    """Those that default come first, then those with the most CVA, then with the most cash."""
    defaulted = _names(events[events["kind"] == CLOSEOUT])
    cash = events[events["asset"] == CASH]
    paid, received = (
        cash.groupby(side, observed=True)["amount"].sum() for side in ("sender", "receiver")
    )
    turnover = {name: paid.get(name, 0.0) + received.get(name, 0.0) for name in clients}
    return sorted(
        clients, key=lambda name: (name not in defaulted, -cva.get(name, 0.0), -turnover[name])
    )


def _flows(events: pd.DataFrame, parties: dict[str, Party]) -> Iterator[Flow]:
    columns = ["sender", "receiver", "kind", "asset", "memo", "subject"]
    words = events[columns].astype(object).fillna("").assign(amount=events["amount"])
    totals = words.groupby(columns, sort=False, as_index=False)["amount"].sum()
    for giver, taker, kind, asset, memo, subject, amount in totals.itertuples(index=False):
        sender, receiver = parties[giver], parties[taker]
        if sender == receiver:  # It stays within the group of smaller counterparties.
            continue
        if giver == TREASURY and receiver.standing is Standing.DESK:
            receiver = receiver.wealth_account
        if taker == TREASURY and sender.standing is Standing.DESK:
            sender = sender.wealth_account
        about = "" if asset == CASH else subject
        yield Channel(sender, receiver, COUNTED_AS.get(kind, kind), asset, memo, about), amount


def _wealth_flows(flows: Iterable[Flow]) -> Iterator[Flow]:
    """A desk draws what it pays from its wealth account, and puts what it gets into it."""
    for channel, amount in flows:
        if channel.asset == CASH:
            sender, receiver = channel.sender, channel.receiver
            if sender.standing is Standing.DESK:
                yield evolve(channel, sender=sender.wealth_account, receiver=sender), amount
            if receiver.standing is Standing.DESK:
                yield evolve(channel, sender=receiver, receiver=receiver.wealth_account), amount


def _net(flows: Iterable[Flow]) -> list[Flow]:
    """Set opposite flows against each other, and point each channel the way of what is left."""
    signed: defaultdict[Channel, list[float]] = defaultdict(list)
    for channel, amount in flows:
        if channel.reversed() in signed:
            signed[channel.reversed()].append(-amount)
        else:
            signed[channel].append(amount)
    return [
        (channel if total > 0 else channel.reversed(), abs(total))
        for channel, amounts in signed.items()
        if (total := _total(amounts))
    ]


def _balance(events: pd.DataFrame, desk: Party) -> float:
    cash = events[events["asset"] == CASH]
    received = cash["amount"][cash["receiver"] == desk.name].sum()
    paid = cash["amount"][cash["sender"] == desk.name].sum()
    return _total([received, -paid])


def _total(amounts: list[float]) -> float:
    total = fsum(amounts)
    return total if abs(total) > DUST * fsum(map(abs, amounts)) else 0.0
