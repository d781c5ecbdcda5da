"""Where every box, arrow and label goes.

Automatic layout tangles parallel labelled arrows. Here parties that deal with each other face each
other, so that every arrow is straight and none crosses another:

    wealth account --- trading desk --- counterparties
          |                 |       --- exchange
       treasury             |              "
          |                 |              "
    wealth account ---  xVA desk    --- exchange
                                    --- clearing house
                                    --- counterparties

Desks stand in pairs, one above the other, and a pair shares a treasury and an exchange. The xVA
desk is second, so that it touches two trading desks. A party that a desk cannot face is drawn again
beside it. Transfers that pass no desk have rows of their own, below the bank.
Boxes and corridors grow until their labels fit.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise

from desksim.analysis.flows import FlowGraph, Party, Standing
from desksim.ledger import parties
from desksim.report.diagram.arrows import Arrow, figure
from desksim.report.diagram.bundles import Level, Upright
from desksim.report.diagram.shapes import Box, FloorPlan, Group, Lane, Span
from desksim.report.diagram.text import Text

TREASURY = Party(parties.TREASURY, Standing.TREASURY)
EXCHANGE = Party(parties.EXCHANGE, Standing.MARKET)
CLEARING_HOUSE = Party(parties.CLEARING_HOUSE, Standing.MARKET)

NAME_SIZE = 14
WIDEST_NAME = 170
PADDING = 10
"""Between a box's text and its walls."""
MARGIN = 16
"""Between one box and the next, and between a group's edge and its boxes."""
HEADING = 36
"""The room for a group's name."""
LEAST_BOX = 48
LEAST_CORRIDOR = 120
_OUTSIDE = (Standing.COUNTERPARTY, Standing.GROUP, Standing.FURTHER)


def floor_plan(graph: FlowGraph, roster: parties.Roster, arrows: list[Arrow]) -> FloorPlan:
    """Lay out the graph's parties and these arrows between them."""
    return _Planner(graph, roster, arrows).plan()


class _Planner:
    """Fixes the columns first, then fills them from the top."""

    def __init__(self, graph: FlowGraph, roster: parties.Roster, arrows: list[Arrow]) -> None:
        names = list(roster.trading_desks)
        names[1:1] = [] if roster.xva_desk is None else [roster.xva_desk]
        self.desks = [Party(name, Standing.DESK) for name in names]
        self.member = self.desks[0 if roster.xva_desk is None else 1]
        """The desk beside which the clearing house stands, even when it does nothing."""
        self.texts = {party: _caption(party, graph) for party in graph}
        self.between: defaultdict[frozenset[Party], list[Arrow]] = defaultdict(list)
        for arrow in arrows:
            self.between[frozenset((arrow.sender, arrow.receiver))].append(arrow)
        self.outsiders = sorted(
            (party for party in graph if party.standing in _OUTSIDE),
            key=lambda party: (_OUTSIDE.index(party.standing), party.name),
        )
        self.apart = [
            (pair[0].sender, pair[0].receiver)
            for ends, pair in self.between.items()
            if all(end.standing not in (Standing.DESK, Standing.WEALTH_ACCOUNT) for end in ends)
        ]
        """The pairs of parties between which something passes, with no desk in between."""
        self.boxes: list[Box] = []
        self.lanes: list[Lane] = []

        faced = [(desk, other) for desk in self.desks for other in self._faced_by(desk)]
        accounts = [desk.wealth_account for desk in self.desks]
        self.account_column = Span(0, MARGIN).then(
            self._column([TREASURY, *accounts], [(TREASURY, each) for each in accounts])
        )
        self.inner_corridor = self.account_column.then(
            self._corridor([(desk, desk.wealth_account) for desk in self.desks])
        )
        self.desk_column = self.inner_corridor.then(
            self._column(self.desks + [left for left, _ in self.apart], list(pairwise(self.desks)))
        )
        self.outer_corridor = self.desk_column.then(MARGIN).then(self._corridor(faced + self.apart))
        self.outer_column = self.outer_corridor.then(MARGIN).then(
            self._column([right for _, right in faced + self.apart], [])
        )

    def plan(self) -> FloorPlan:
        desks: list[Box] = []
        for first in range(0, len(self.desks), 2):
            pair = self.desks[first : first + 2]
            top = self._below(desks[-1], pair[0]) + HEADING if desks else HEADING
            desks += self._pair_and_outsiders(pair, top)
            self._accounts_and_treasury(desks[first:])
        for upper, lower in pairwise(desks):
            self.lanes += self._upright(upper.party, lower.party).lanes(upper, lower)
        bank = Group("Bank", Span(0, self.outer_corridor.start), Span(0, desks[-1].y.end + MARGIN))
        groups = (bank, *self._markets())
        self._rows_apart(bank.y.end + MARGIN)
        return FloorPlan(groups, tuple(self.boxes), tuple(self.lanes))

    def _faced_by(self, desk: Party) -> list[Party]:
        """The parties on a desk's right, from the top. The exchange is next to its partner's."""
        place = self.desks.index(desk)
        distant = self.desks[: max(place - 1, 0)]  # Those above it that it does not touch.
        others = [each for each in distant + self.outsiders if self._level(desk, each).arrows]
        clears = desk == self.member or self._level(desk, CLEARING_HOUSE).arrows
        market = [EXCHANGE, CLEARING_HOUSE] if clears else [EXCHANGE]
        if place % 2:
            return market + others
        return others + (market if desk == self.desks[-1] else market[::-1])

    def _below(self, upper: Box, lower: Party) -> float:
        """The highest that a desk can stand under another."""
        return upper.y.end + self._upright(upper.party, lower).height

    def _pair_and_outsiders(self, pair: list[Party], top: float) -> list[Box]:
        """Each desk is as tall as the stretch of outsiders that it faces."""
        desks: list[Box] = []
        walls: list[tuple[Box, Party, Span]] = []
        least_bottom = self._treasury_top(pair[0], top) + self._below_treasury(pair)
        for desk in pair:
            top = self._below(desks[-1], desk) if desks else top
            stretch = self._stack(desk, top)
            bottom = max(stretch[-1][1].end, top + self._account_height(desk))
            if desk == pair[-1]:
                bottom = max(bottom, least_bottom)
            lowest, wall = stretch[-1]
            stretch[-1] = lowest, Span(wall.start, bottom)
            desks.append(self._box(desk, self.desk_column, Span(top, bottom)))
            walls += [(desks[-1], party, wall) for party, wall in stretch]

        faces = [wall for _, party, wall in walls if party == EXCHANGE]
        exchange = self._box(EXCHANGE, self.outer_column, Span(faces[0].start, faces[-1].end))
        for box, party, wall in walls:
            other = exchange if party == EXCHANGE else self._box(party, self.outer_column, wall)
            self.lanes += self._level(box.party, party).lanes(box, other, wall, self.outer_corridor)
        return desks

    def _stack(self, desk: Party, top: float) -> list[tuple[Party, Span]]:
        """The outsiders that a desk faces, each with its stretch of the desk's wall."""
        stack: list[tuple[Party, Span]] = []
        for party in self._faced_by(desk):
            if stack:
                above, wall = stack[-1]
                top = wall.end + MARGIN
                if party.standing is Standing.MARKET and above.standing is not Standing.MARKET:
                    top += HEADING
                if above.standing is Standing.MARKET and party.standing is not Standing.MARKET:
                    top += MARGIN
            height = max(self._height(party), self._level(desk, party).height)
            stack.append((party, Span(top, top + height)))
        return stack

    def _markets(self) -> Iterator[Group]:
        """A ground under each unbroken run of the market's boxes."""
        column = sorted(
            (b for b in self.boxes if b.x == self.outer_column), key=lambda b: b.y.start
        )
        across = Span(self.outer_corridor.end, self.outer_column.end + MARGIN)
        for is_market, run in groupby(column, lambda box: box.party.standing is Standing.MARKET):
            if is_market and (boxes := list(run)):
                yield Group(
                    "Market", across, Span(boxes[0].y.start - HEADING, boxes[-1].y.end + MARGIN)
                )

    def _accounts_and_treasury(self, desks: list[Box]) -> None:
        """One account at the top of a pair, the other at the bottom, the treasury between."""
        pair, top = [desk.party for desk in desks], desks[0].y.start
        upper = self._account(desks[0], top)
        lowest_top = desks[-1].y.end - self._below_treasury(pair)
        top = lowest_top if len(pair) == 1 else (self._treasury_top(pair[0], top) + lowest_top) / 2
        treasury = self._box(TREASURY, self.account_column, Span(top, top + self._height(TREASURY)))
        if len(pair) == 2:
            lower = self._account(desks[1], desks[1].y.end - self._account_height(pair[1]))
            self.lanes += self._upright(TREASURY, lower.party).lanes(treasury, lower)
        self.lanes += self._upright(TREASURY, upper.party).lanes(upper, treasury)

    def _account(self, desk: Box, top: float) -> Box:
        account = desk.party.wealth_account
        wall = Span(top, top + self._account_height(desk.party))
        box = self._box(account, self.account_column, wall)
        self.lanes += self._level(account, desk.party).lanes(box, desk, wall, self.inner_corridor)
        return box

    def _rows_apart(self, top: float) -> None:
        for left, right in self.apart:
            arrows = self._level(left, right)
            wall = Span(top, top + max(self._height(left), self._height(right), arrows.height))
            ends = (
                self._box(left, self.desk_column, wall),
                self._box(right, self.outer_column, wall),
            )
            self.lanes += arrows.lanes(*ends, wall, self.outer_corridor)
            top = wall.end + MARGIN

    def _box(self, party: Party, x: Span, y: Span) -> Box:
        self.boxes.append(Box(party, self.texts[party], x, y))
        return self.boxes[-1]

    def _level(self, one: Party, other: Party) -> Level:
        return Level.of(self.between[frozenset((one, other))])

    def _upright(self, one: Party, other: Party) -> Upright:
        return Upright.of(self.between[frozenset((one, other))])

    def _column(self, members: list[Party], pairs: list[tuple[Party, Party]]) -> float:
        names = [self.texts[party].width + 2 * PADDING for party in members]
        return max(names + [self._upright(*pair).width for pair in pairs])

    def _corridor(self, pairs: list[tuple[Party, Party]]) -> float:
        return max(LEAST_CORRIDOR, *(self._level(*pair).width for pair in pairs))

    def _height(self, party: Party) -> float:
        return max(LEAST_BOX, self.texts[party].height + 2 * PADDING)

    def _account_height(self, desk: Party) -> float:
        account = desk.wealth_account
        return max(self._height(account), self._level(account, desk).height)

    def _treasury_top(self, upper: Party, top: float) -> float:
        """The highest that a pair's treasury can stand."""
        interest = self._upright(TREASURY, upper.wealth_account)
        return top + self._account_height(upper) + interest.height

    def _below_treasury(self, pair: list[Party]) -> float:
        """The least distance from its top to the bottom of the pair."""
        if len(pair) == 1:
            return self._height(TREASURY)
        interest = self._upright(TREASURY, pair[1].wealth_account)
        return self._height(TREASURY) + interest.height + self._account_height(pair[1])


def _caption(party: Party, graph: FlowGraph) -> Text:
    lines = [party.name]
    if party.standing is Standing.WEALTH_ACCOUNT:
        balance = figure(graph.nodes[party]["balance"])
        lines = ["Wealth account", f"({party.name})", f"balance {balance}"]
    elif party.standing is Standing.COUNTERPARTY:
        lines.append("(counterparty)")
    return Text.wrapped(*lines, size=NAME_SIZE, width=WIDEST_NAME)
