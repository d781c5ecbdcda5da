import csv
import tomllib
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.special import ndtr

from desksim.api.calibration import calibrate
from desksim.errors import InputError
from desksim.instruments import BookedTrade, Contract
from desksim.market import Market, TimeGrid
from desksim.pricing.portfolio import UnderlyingPortfolio
from tests.models.cases import HESTON, chain_of

NAME = 'A "B" $x^$ & <C>.N'


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    chain, path = chain_of(HESTON), tmp_path_factory.mktemp("chain") / "quotes.csv"
    kinds = np.where(chain.sign > 0, "call", "put")
    rows = zip(kinds, chain.strike, chain.maturity, chain.bid, chain.ask, strict=True)
    lines = (",".join(map(str, (*row, 100))) for row in rows)
    path.write_text("\n".join(["type,strike,maturity,bid,ask,spot", *lines]), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def calibration(path):
    return calibrate(path, model="heston", name=NAME, least_delta=0.02)


def test_the_toml_is_the_market_that_made_the_quotes(calibration):
    market = Market.from_table(tomllib.loads(calibration.toml())["market"])
    stock = market.stocks[NAME]
    assert (market.rate, stock.spot, stock.dividend_yield) == (0.03, 100, 0.01)
    assert stock.model.to_table() == pytest.approx(HESTON.to_table(), rel=1e-4)
    assert stock == calibration.stock


def test_the_summary_accounts_for_every_quote(calibration):
    text, fitted = str(calibration), len(calibration.quotes)
    assert "error 0.00 volatility points" in text
    assert f"Fitted {fitted} quotes at 3 expiries, and dropped {78 - fitted}." in text
    assert "39  in the money" in text
    assert "delta under 0.02" in text


def test_the_errors_are_those_of_the_quotes(path):
    flat = calibrate(path, model="black_scholes")
    quotes = flat.quotes
    assert list(quotes.model_vol) == pytest.approx([flat.stock.model.vol] * len(quotes))
    assert list(quotes.forward) == pytest.approx(list(100 * np.exp(0.02 * quotes.maturity)))
    assert flat.flat_error == pytest.approx(100 * quotes.market_vol.std(ddof=0))
    assert flat.error == pytest.approx(flat.flat_error, rel=1e-3)
    assert len(quotes) + sum(flat.dropped.values()) == 78


def test_the_plot_has_each_expirys_quotes_under_the_models_curve(calibration):
    figure = calibration.plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert NAME in figure.get_suptitle()
    assert [axes.get_title().split(":")[0] for axes in figure.axes] == [
        f"{days} days" for days in (30, 91, 365)
    ]
    for axes in figure.axes:
        (strikes, market), curve = axes.lines[0].get_data(), axes.lines[1].get_data()
        assert np.interp(strikes, *curve) == pytest.approx(market, abs=0.01)
        assert 10 < market.min() < 25


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"model": "sabr"}, "^model: cannot be 'sabr'"),
        ({"chain": None}, "^chain: cannot be None"),
        ({"rate": 3}, "^rate: cannot be 3"),
        ({"valuation_date": "soon"}, "^valuation_date: cannot be 'soon'"),
        ({"files": {"date_order": "any"}}, r"^files\.date_order: cannot be 'any'"),
        ({"least_days": 400}, r"quotes\.csv: has no quote that can be fitted"),
    ],
)
def test_bad_arguments_are_refused_by_name(path, keywords, message):
    with pytest.raises(InputError, match=message):
        calibrate(**{"chain": path, "model": "merton"} | keywords)


def black(sign, forward, strike, deviation):
    d1 = np.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation)))


def repriced(calibration, maturity, strike, sign=1):
    """An option's price, forward and discount factor in a scenario with the printed tables."""
    kind = "call" if sign > 0 else "put"
    market = Market.from_table(tomllib.loads(calibration.toml())["market"])
    stock, trade = (
        market.stocks[calibration.name],
        BookedTrade("T", Contract(kind, "S", strike, 1), 1),
    )
    price = UnderlyingPortfolio([trade], stock, market.discount_curve, TimeGrid((0.0, maturity)))
    discount = float(market.discount_curve.discount(0, maturity))
    forward = stock.spot * float(stock.dividend_curve.discount(0, maturity)) / discount
    return price.premiums["T"], forward, discount


@pytest.mark.parametrize("name", ["chain_with_dividend", "chain_with_sloped_rates"])
def test_a_dividend_or_a_sloped_curve_is_printed_as_a_term_structure(name):
    path = Path(__file__).parent / "data" / f"{name}.csv"
    found = calibrate(path, model="black_scholes", valuation_date="2026-01-02", spot=100)
    assert found.error < 0.005
    assert (found.market.curve is None) == (name == "chain_with_dividend")
    for row in csv.DictReader(path.read_text().splitlines()):
        years = (date.fromisoformat(row["expiry"]) - date(2026, 1, 2)).days / 365
        if row["strike"] == "100":
            price, *_ = repriced(found, years, 100, 1 if row["type"] == "call" else -1)
            assert price == pytest.approx((float(row["bid"]) + float(row["ask"])) / 2, abs=0.002)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    rates=st.lists(st.floats(-0.01, 0.08), min_size=3, max_size=3),
    yields=st.lists(st.floats(0, 0.08), min_size=3, max_size=3),
    skew=st.floats(0, 0.3),
    known=st.sampled_from([{}, {}, {"rate": 0.03}, {"dividend_yield": 0.02}]),
)
def test_what_is_printed_prices_the_quotes_with_the_error_reported(
    tmp_path_factory, rates, yields, skew, known
):
    mids, path = {}, tmp_path_factory.mktemp("chain") / "quotes.csv"
    for time, rate, paid in zip((0.3, 200 / 365, 2.0), rates, yields, strict=True):
        forward = 100 * np.exp((rate - paid) * time)
        for strike, sign in product(range(80, 125, 10), (1, -1)):
            deviation = (0.25 - skew * np.log(strike / forward)) * time**0.5
            mids[time, strike, sign] = np.exp(-rate * time) * black(
                sign, forward, strike, deviation
            )
    lines = [f"{t},{k},{'cp'[s < 0]},{m - 0.005},{m + 0.005}" for (t, k, s), m in mids.items()]
    path.write_text("\n".join(["maturity,strike,type,bid,ask", *lines]))
    found, misses = calibrate(path, model="black_scholes", spot=100, **known), []
    for quote in found.quotes.itertuples():
        sign = 1 if quote.strike >= quote.forward else -1
        price, forward, discount = repriced(found, quote.maturity, quote.strike, sign)

        def vol_of(price, quote=quote, terms=(sign, forward, quote.strike), discount=discount):
            deviation = brentq(lambda v: discount * black(*terms, v) - price, 1e-3, 3)
            return deviation / quote.maturity**0.5

        misses.append(vol_of(price) - vol_of(mids[quote.maturity, quote.strike, sign]))
    assert 100 * np.sqrt(np.mean(np.square(misses))) == pytest.approx(found.error, abs=1e-3)
