import pytest

from desksim.analysis.flows import Party, Standing
from tests.event_tables import (
    CLEARING,
    EXCHANGE,
    TRADING,
    TREASURY,
    XVA,
    flow_graph,
    large_book,
    party,
    row,
    table,
    two_desks,
)


def into_account(graph, desk):
    """What a desk put into its wealth account, by memo or kind. Negative if it drew it out."""
    desk = party(desk)
    found = {}
    for sign, pair in ((1, (desk, desk.wealth_account)), (-1, (desk.wealth_account, desk))):
        for edge in graph.get_edge_data(*pair, default={}).values():
            found[edge["memo"] or edge["kind"]] = sign * edge["amount"]
    return found


def between(graph, sender, receiver):
    edges = graph.get_edge_data(party(sender), party(receiver), default={})
    return [(edge["asset"], edge["amount"]) for edge in edges.values()]


def outsiders(graph):
    clients = (Standing.COUNTERPARTY, Standing.GROUP)
    return {party.name for party in graph if party.standing in clients}


def test_cash_that_a_desk_passes_on_never_reaches_its_wealth_account():
    inception, default, maturity = (flow_graph(two_desks(), step=step) for step in (0, 2, 4))
    assert into_account(inception, TRADING) == {"premium": -1600, "hedge_rebalance": 8000}
    assert into_account(inception, XVA) == {"CVA": 150, "hedge_rebalance": -700}
    assert into_account(default, TRADING) == {}
    assert into_account(default, XVA) == {"recovery": 900, "premium": -1800, "hedge_rebalance": 735}
    assert into_account(maturity, XVA) == {}


def test_the_treasury_deals_with_wealth_accounts():
    graph = flow_graph(two_desks(), step=2)
    treasury = party(TREASURY)
    assert list(graph.successors(treasury)) == [party(TRADING).wealth_account]
    assert list(graph.predecessors(treasury)) == [party(XVA).wealth_account]


def test_a_balance_counts_all_cash_up_to_the_date():
    account = party(XVA).wealth_account
    balances = [flow_graph(two_desks(), step=step).nodes[account]["balance"] for step in (0, 1, 2)]
    assert balances == [-550, -550, -550 - 28 + 900 - 1800 + 735]


@pytest.mark.parametrize("events", [two_desks(), large_book()])
@pytest.mark.parametrize("desk", [TRADING, XVA])
def test_over_a_life_the_arrows_add_up_to_the_balance_and_a_desk_keeps_no_cash(events, desk):
    graph = flow_graph(events)

    def gain(party):
        edges = [edge for edge in graph.edges(data=True) if edge[2]["asset"] == "cash"]
        return sum(data["amount"] * ((to == party) - (by == party)) for by, to, data in edges)

    account = party(desk).wealth_account
    assert gain(account) == graph.nodes[account]["balance"] != 0
    assert gain(party(desk)) == 0


def test_premiums_of_many_trades_net_into_one_flow():
    events = table(
        row(0, "trade", TRADING, "Client", 30, memo="premium", subject="Set A"),
        row(0, "trade", "Client", TRADING, 50, memo="premium", subject="Set B"),
        row(0, "trade", TRADING, "Client", 5, memo="premium", subject="Set B"),
    )
    graph = flow_graph(events)
    assert between(graph, "Client", TRADING) == [("cash", 15)]
    assert between(graph, TRADING, "Client") == []


def test_rounding_dust_is_dropped_and_a_small_flow_is_not():
    events = table(
        row(0, "hedge_rebalance", EXCHANGE, TRADING, 0.1, "ACME"),
        row(1, "hedge_rebalance", EXCHANGE, TRADING, 0.2, "ACME"),
        row(2, "hedge_rebalance", TRADING, EXCHANGE, 0.3, "ACME"),
        row(2, "hedge_rebalance", EXCHANGE, TRADING, 1e-12, "BOLT"),
    )
    assert between(flow_graph(events), EXCHANGE, TRADING) == [("BOLT", 1e-12)]


def test_expiry_is_never_a_flow():
    assert between(flow_graph(two_desks(), step=4), XVA, CLEARING) == []


def test_many_counterparties_are_grouped_but_for_a_defaulter_and_the_largest():
    assert outsiders(flow_graph(large_book(3))) == {"Client 1", "Client 2", "Client 3"}
    assert outsiders(flow_graph(large_book())) == {
        "Client 1",
        "Client 12",
        "10 other counterparties",
    }


def test_picking_a_counterparty_groups_the_rest_and_loses_no_cash():
    graph = flow_graph(large_book(), step=0, counterparty="Client 5")
    assert outsiders(graph) == {"Client 5", "11 other counterparties"}
    group = Party("11 other counterparties", Standing.GROUP)
    edges = graph[group][party(TRADING)].values()
    assert [edge["amount"] for edge in edges if edge["asset"] == "cash"] == [100 * (78 - 5)]


def test_categorical_columns_and_missing_memos_fold_like_text():
    events = two_desks()
    stored = events.assign(memo=events["memo"].mask(events["memo"] == ""))
    stored = stored.astype(
        dict.fromkeys(["kind", "subject", "sender", "receiver", "asset", "memo"], "category")
    )
    assert list(flow_graph(stored).edges(data=True)) == list(flow_graph(events).edges(data=True))


def test_a_transfer_within_the_group_of_other_counterparties_has_no_edge():
    events = table(row(0, "gift", "A", "B", 5), row(0, "trade", "C", TRADING, 1))
    graph = flow_graph(events, counterparty="C")
    assert [kind for *_, kind in graph.edges(data="kind")] == ["trade", "trade"]
