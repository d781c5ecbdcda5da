from datetime import date

import pytest

import desksim
from desksim import InputError, InputWarning
from tests import rates
from tests.cases import changed, paper
from tests.rates import case, swap

SOFR = {"valuation_date": rates.TODAY["SOFR"]}


def on_sofr(*trades, **tables):
    return changed(
        case(trades=list(trades), **SOFR) | {"market": rates.market_table("SOFR")}, **tables
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (paper(market={"hull_white": rates.HULL_WHITE}), r"trades\[1\]: is a call on 'ACME', and"),
        (
            on_sofr(swap(start=date(2024, 12, 2))),
            r"trades\[1\]: needs the SOFR fixing of 2024-12-02",
        ),
        (on_sofr(swap(index="EURIBOR 6M")), r"trades\[1\].index: EURIBOR 6M is in EUR"),
        (on_sofr(swap(start=date(2020, 1, 6), maturity="2Y")), r"maturity: .* has matured"),
        (on_sofr(swap(), market={"rate": 0.03}), "market.curve: stands beside rate"),
        (
            on_sofr(swap(), market={"curve": {"par_rates": {"2Y": 3.75}}}),
            r"market.curve.par_rates.2Y",
        ),
        (case(trades=[swap(maturity=date(2030, 1, 1))]), "no valuation_date"),
        (case(trades=[swap(notional=[1e6, "x"])]), r"^trades\[1\].notional\[2\]: [^\n]*$"),
        (case(trades=[swap(side="buy", rate=1)]), r"rate: is not a key(.|\n)*side: cannot be"),
        (case(market={"hull_white": {"vol": 1}}), "hull_white.vol: 1 over 10 years"),
        (on_sofr(swap(), market={"projections": {"x": 3}}), "projections.x: cannot be 3"),
        (case(hedging={"swaps": ["soon"]}), r"hedging.swaps\[1\]: cannot be 'soon'"),
        (
            paper(
                client={
                    "stochastic_hazard": {"reversion": 1, "vol": 0.1, "correlation": {"rate": 0.5}}
                }
            ),
            "correlation.rate: needs random rates",
        ),
    ],
)
def test_a_mistake_is_refused_by_its_key(table, message):
    with pytest.raises(InputError, match=message):
        desksim.Scenario.from_table(table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (case(trades=[swap(fixed_rate=3.9)]), r"fixed_rate: 3.9 looks like a percentage.*0.039"),
        (
            case(hedging={"swaps": ["2Y"]}),
            "hedging.swaps: end after 2 years, and the book after 10",
        ),
        (on_sofr(swap(index="USD LIBOR 3M")), "has no rates for USD LIBOR 3M"),
        (
            on_sofr(swap(), market={"curve": {"fixings": {"2025-06-10": 0.000431}}}),
            "Check the units",
        ),
    ],
)
def test_a_likely_slip_draws_a_warning(table, message):
    with pytest.warns(InputWarning, match=message):
        desksim.Scenario.from_table(table)


def test_python_reads_a_curves_files_and_replace_moves_the_curve_with_the_date():
    files = {"file": rates.DATA / "pillars.csv", "fixings": str(rates.DATA / "fixings.csv")}
    table = on_sofr(swap()) | {"market": {"curve": {"index": "SOFR"} | files}}
    scenario = desksim.Scenario.from_table(table)
    assert scenario.market.discount_curve.discount(0, 1 / 365) == pytest.approx(0.999879953107122)
    later = scenario.replace(
        {"valuation_date": date(2025, 6, 13), "market.curve.par_rates.1M": 0.05}
    )
    assert later.market.discount_curve.maturities[0] == pytest.approx(38 / 365)
    assert later.market.curve.par_rates["1M"] == 0.05


@pytest.mark.parametrize(
    "market", [{"curve": {"par_rates": {"2Y": "3%"}}}, {"hull_white": {"reversion": 0.03}}]
)
def test_a_mistake_in_the_market_does_not_lose_the_valuation_date(market):
    with pytest.raises(InputError) as caught:
        desksim.Scenario.from_table(on_sofr(swap(), market=market))
    (problem,) = caught.value.problems
    assert "valuation_date" not in problem
