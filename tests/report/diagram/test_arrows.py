import pytest

from desksim.report.diagram.arrows import arrows_of, figure
from tests.event_tables import EXCHANGE, TRADING, flow_graph, large_book, row, table, two_desks


def labels(events, sender, receiver):
    arrows = arrows_of(flow_graph(events, step=0))
    return [a.items for a in arrows if (a.sender.name, a.receiver.name) == (sender, receiver)]


@pytest.mark.parametrize(
    ("amount", "written"),
    [
        (1643.8644, "1,643.86"),
        (-148.991, "−148.99"),
        (0.0, "0.00"),
        (0.004321, "0.00432"),
        (3.21e-9, "3.21e-09"),
        (12_345_678.9, "12,345,679"),
        (1e24, "1e+24"),
    ],
)
def test_an_amount_is_short_and_never_rounds_to_nothing(amount, written):
    assert figure(amount) == written


def test_a_contract_goes_by_its_description_and_cva_has_its_own_arrow():
    assert labels(two_desks(), "Client", TRADING) == [("100 ACME calls at 95",), ("CVA 150.00",)]


def test_among_several_netting_sets_a_contract_names_its_own():
    assert labels(large_book(2), "Client 2", TRADING)[0] == ("37 trades (Client 2)",)


def test_one_share_is_counted_like_any_other_number():
    events = table(row(0, "hedge_rebalance", EXCHANGE, TRADING, 1, "ACME"))
    assert labels(events, EXCHANGE, TRADING)[0][0].startswith("1.00 ACME")


def test_many_stocks_share_one_arrow_and_their_cash_another():
    ((first, second, rest),) = labels(large_book(), TRADING, EXCHANGE)
    assert (first[:13], second[:13], rest) == ("90.00 Stock 9", "80.00 Stock 8", "and 7 more")
    assert ("hedge 45,000.00",) in labels(large_book(), EXCHANGE, TRADING)


def test_arrows_of_one_kind_stay_together():
    events = table(
        row(0, "hedge_rebalance", EXCHANGE, TRADING, 2, "ACME"),
        row(0, "transaction_cost", TRADING, EXCHANGE, 3, memo="cost"),
        row(0, "hedge_rebalance", TRADING, EXCHANGE, 4, "BOLT"),
    )
    kinds = [arrow.kind for arrow in arrows_of(flow_graph(events))]
    assert kinds == ["hedge_rebalance"] * 2 + ["transaction_cost"] * 2
