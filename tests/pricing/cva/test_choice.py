import pytest

from tests.pricing.cva import books

SOLD = [books.CALL | {"quantity": -100}]


@pytest.mark.parametrize(
    ("terms", "method"),
    [
        ({"trades": SOLD}, "none needed"),
        ({"trades": books.NETTED, "client": {"hazard_rate": 0}}, "none needed"),
        ({"trades": [books.CALL]}, "closed form"),
        ({"trades": books.NETTED}, "backward induction"),
        (books.TWO_STOCKS, "regression Monte Carlo"),
        ({"trades": [books.CALL], "client": books.random_hazard(0)}, "regression Monte Carlo"),
        ({"trades": SOLD, "client": {"csa": {"threshold": 200}}}, "regression Monte Carlo"),
    ],
)
def test_cva_comes_from_the_most_exact_way_that_applies(terms, method):
    assert books.inception(**terms, steps=4).cva_method == method


def test_collateral_posted_on_a_sold_option_can_be_lost():
    assert books.inception(SOLD, client={"csa": {"margin_period_days": 30}}).amounts["cva"] > 1
