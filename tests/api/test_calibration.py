import tomllib

import numpy as np
import pytest

from desksim.api.calibration import calibrate
from desksim.errors import InputError
from desksim.market import Market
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
