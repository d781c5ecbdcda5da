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

Only the exchange can face both desks. Anyone else who deals with both is drawn beside each.
Boxes and corridors grow until their labels fit.
"""

from collections import defaultdict

from desksim.analysis.flows import FlowGraph, Party, Standing
from desksim.errors import InputError, shown
from desksim.ledger import parties
from desksim.report.diagram.arrows import Arrow, figure
from desksim.report.diagram.bundles import Level, Upright
from desksim.report.diagram.shapes import Box, FloorPlan, Group, Lane, Span
from desksim.report.diagram.text import Text

TRADING_DESK = Party.named(parties.TRADING_DESK)
XVA_DESK = Party.named(parties.XVA_DESK)
TREASURY = Party.named(parties.TREASURY)
EXCHANGE = Party.named(parties.EXCHANGE)
CLEARING_HOUSE = Party.named(parties.CLEARING_HOUSE)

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


def floor_plan(graph: FlowGraph, arrows: list[Arrow]) -> FloorPlan:
    """Lay out the graph's parties and these arrows between them."""
    return _Planner(graph, arrows).plan()


class _Planner:
    """Fixes the columns first, then fills them from the top."""

    def __init__(self, graph: FlowGraph, arrows: list[Arrow]) -> None:
        self.arrows = arrows
        self.desks = [desk for desk in (TRADING_DESK, XVA_DESK) if desk in graph]
        self.texts = {party: _caption(party, graph) for party in graph}
        self.between: defaultdict[frozenset[Party], list[Arrow]] = defaultdict(list)
        for arrow in arrows:
            self.between[frozenset((arrow.sender, arrow.receiver))].append(arrow)
        self.clients = sorted(
            (party for party in graph if party.standing in (Standing.COUNTERPARTY, Standing.GROUP)),
            key=lambda party: (party.standing is Standing.GROUP, party.name),
        )
        self.boxes: list[Box] = []
        self.lanes: list[Lane] = []

        outsiders = [*self.clients, EXCHANGE, CLEARING_HOUSE]
        accounts = [desk.wealth_account for desk in self.desks]
        self.account_column = Span(0, MARGIN).then(
            self._column([TREASURY, *accounts], [(TREASURY, each) for each in accounts])
        )
        self.inner_corridor = self.account_column.then(
            self._corridor([(desk, desk.wealth_account) for desk in self.desks])
        )
        self.desk_column = self.inner_corridor.then(
            self._column(self.desks, [(TRADING_DESK, XVA_DESK)])
        )
        self.outer_corridor = self.desk_column.then(MARGIN).then(
            self._corridor([(desk, other) for desk in self.desks for other in outsiders])
        )
        self.outer_column = self.outer_corridor.then(MARGIN).then(self._column(outsiders, []))

    def plan(self) -> FloorPlan:
        desks = self._desks_and_outsiders()
        self._accounts_and_treasury(desks)
        self._refuse_strays()
        market = [box.y for box in self.boxes if box.party.standing is Standing.MARKET]
        groups = (
            Group("Bank", Span(0, self.outer_corridor.start), Span(0, desks[-1].y.end + MARGIN)),
            Group(
                "Market",
                Span(self.outer_corridor.end, self.outer_column.end + MARGIN),
                Span(min(y.start for y in market) - HEADING, max(y.end for y in market) + MARGIN),
            ),
        )
        return FloorPlan(groups, tuple(self.boxes), tuple(self.lanes))

    def _desks_and_outsiders(self) -> list[Box]:
        """Each desk is as tall as the stretch of outsiders that it faces."""
        desks: list[Box] = []
        walls: list[tuple[Box, Party, Span]] = []
        top: float = HEADING
        for desk in self.desks:
            stretch = self._stack(desk, top)
            least = self._account_height(desk)
            bottom = max(stretch[-1][1].end, top + least)
            if desk == self.desks[-1]:
                bottom = max(bottom, self._treasury_top() + self._below_treasury())
            lowest, wall = stretch[-1]
            stretch[-1] = lowest, Span(wall.start, bottom)
            desks.append(self._box(desk, self.desk_column, Span(top, bottom)))
            walls += [(desks[-1], party, wall) for party, wall in stretch]
            top = bottom + self._upright(TRADING_DESK, XVA_DESK).height

        faces = [wall for _, party, wall in walls if party == EXCHANGE]
        exchange = self._box(EXCHANGE, self.outer_column, Span(faces[0].start, faces[-1].end))
        for box, party, wall in walls:
            other = exchange if party == EXCHANGE else self._box(party, self.outer_column, wall)
            self.lanes += self._level(box.party, party).lanes(box, other, wall, self.outer_corridor)
        if len(desks) == 2:
            self.lanes += self._upright(TRADING_DESK, XVA_DESK).lanes(*desks)
        return desks

    def _stack(self, desk: Party, top: float) -> list[tuple[Party, Span]]:
        """The outsiders that a desk faces, each with its stretch of the desk's wall."""
        clients = [client for client in self.clients if self._level(desk, client).arrows]
        if desk == XVA_DESK:
            order = [EXCHANGE, CLEARING_HOUSE, *clients]
        elif XVA_DESK not in self.desks:
            order = [*clients, EXCHANGE, CLEARING_HOUSE]
        elif self._level(desk, CLEARING_HOUSE).arrows:
            order = [*clients, CLEARING_HOUSE, EXCHANGE]
        else:
            order = [*clients, EXCHANGE]

        stack: list[tuple[Party, Span]] = []
        for party in order:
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

    def _accounts_and_treasury(self, desks: list[Box]) -> None:
        """One account at the top of the bank, any other at the bottom, the treasury between."""
        column, height = self.account_column, self._height(TREASURY)
        upper = self._account(desks[0], HEADING)
        lowest_top = desks[-1].y.end - self._below_treasury()
        top = lowest_top if len(desks) == 1 else (self._treasury_top() + lowest_top) / 2
        treasury = self._box(TREASURY, column, Span(top, top + height))
        if len(desks) == 2:
            lower = self._account(desks[1], desks[1].y.end - self._account_height(XVA_DESK))
            self.lanes += self._upright(TREASURY, lower.party).lanes(treasury, lower)
        self.lanes += self._upright(TREASURY, upper.party).lanes(upper, treasury)

    def _account(self, desk: Box, top: float) -> Box:
        account = desk.party.wealth_account
        wall = Span(top, top + self._account_height(desk.party))
        box = self._box(account, self.account_column, wall)
        self.lanes += self._level(account, desk.party).lanes(box, desk, wall, self.inner_corridor)
        return box

    def _refuse_strays(self) -> None:
        placed = {lane.arrow for lane in self.lanes}
        for arrow in self.arrows:
            if arrow not in placed:
                raise InputError(
                    f"A transfer from {shown(arrow.sender.name)} to {shown(arrow.receiver.name)} "
                    "cannot be drawn. Give only transfers between a desk and another party."
                )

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

    def _treasury_top(self) -> float:
        """The highest that the treasury can stand."""
        interest = self._upright(TREASURY, TRADING_DESK.wealth_account)
        return HEADING + self._account_height(TRADING_DESK) + interest.height

    def _below_treasury(self) -> float:
        """The least distance from its top to the bottom of its column."""
        if XVA_DESK not in self.desks:
            return self._height(TREASURY)
        interest = self._upright(TREASURY, XVA_DESK.wealth_account)
        return self._height(TREASURY) + interest.height + self._account_height(XVA_DESK)


def _caption(party: Party, graph: FlowGraph) -> Text:
    lines = [party.name]
    if party.standing is Standing.WEALTH_ACCOUNT:
        balance = figure(graph.nodes[party]["balance"])
        lines = ["Wealth account", f"({party.name})", f"balance {balance}"]
    elif party.standing is Standing.COUNTERPARTY:
        lines.append("(counterparty)")
    return Text.wrapped(*lines, size=NAME_SIZE, width=WIDEST_NAME)
