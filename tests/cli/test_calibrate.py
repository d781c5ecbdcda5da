import tomllib

import numpy as np
import pytest
from scipy.stats import norm

from tests.cli.commands import desksim_says


@pytest.fixture
def chain(tmp_path):
    """Black-Scholes quotes at a volatility of 0.25 and a rate of 0.03, a year from expiry."""
    lines = ["type,strike,expiry,bid,ask"]
    for strike in range(70, 140, 5):
        d1 = (np.log(100 / strike) + 0.03) / 0.25 + 0.125
        call = 100 * norm.cdf(d1) - strike * np.exp(-0.03) * norm.cdf(d1 - 0.25)
        for kind, price in (("call", call), ("put", call - 100 + strike * np.exp(-0.03))):
            lines.append(f"{kind},{strike},2028-01-01,{price - 0.01:.6f},{price + 0.01:.6f}")
    (tmp_path / "chain.csv").write_text("\n".join(lines))
    return tmp_path / "chain.csv"


def test_the_output_is_toml_of_the_model_that_made_the_quotes(chain):
    known = "--spot", 100, "--valuation-date", "2027-01-01", "--name", "ACME"
    plot = chain.with_suffix(".svg")
    said = desksim_says("calibrate", chain, "--model", "black_scholes", *known, "--plot", plot)
    market = tomllib.loads(said.stdout)["market"]
    assert (market["rate"], market["stocks"]["ACME"]["vol"]) == pytest.approx(
        (0.03, 0.25), abs=1e-4
    )
    assert "Root mean square error" in said.stderr
    assert "<svg" in plot.read_text(encoding="utf-8")


@pytest.mark.parametrize("options", [("--model", "sabr"), ("--model", "kou", "--plot", "a.gif")])
def test_an_unknown_model_or_kind_of_plot_is_bad_input(chain, options):
    said = desksim_says("calibrate", chain, *options)
    assert said.exit_code == 2
    assert options[-1] in said.stderr
