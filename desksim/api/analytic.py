"""What a formula says of a scenario, with no simulation."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from desksim.api.arguments import check_scenario
from desksim.errors import InputError
from desksim.instruments import Trade
from desksim.models.stocks.black_scholes import BlackScholes
from desksim.models.stocks.hedged_pnl import hedged_pnl
from desksim.models.stocks.quote import Vanilla
from desksim.parameters import joined, quoted
from desksim.scenario import Scenario
from desksim.scenario.resolved import ResolvedScenario

if TYPE_CHECKING:
    import pandas as pd


def analytic_pnl(scenario: Scenario) -> "pd.DataFrame":
    """The `mean`, `variance` and `std` of the trading desk's `pnl_portfolio`, by `step` and `time`.

    It is the paper's gamma approximation, for one call or put under Black-Scholes that is delta
    hedged on every date. Any other scenario gives an `InputError`. Rows start at step 1.
    """
    import pandas as pd

    check_scenario(scenario)
    resolved, trade, rate = ResolvedScenario.of(scenario), scenario.trades[0], scenario.market.rate
    if not isinstance(trade, Trade):
        raise InputError("trades: the analytic P&L is that of one option. Give a call or a put.")
    paid = scenario.market.stocks[trade.underlying].dividend_yield
    if rate is None or isinstance(paid, dict):
        raise InputError("market: the analytic P&L needs flat rates. Give one rate and one yield.")
    if problems := list(_beyond_the_formula(scenario, resolved, trade)):
        raise InputError(*problems)
    stock, times = scenario.market.stocks[trade.underlying], np.array(resolved.time_grid.times)
    assert isinstance(stock.model, BlackScholes)
    # A put has the same gamma.
    option = Vanilla(1, trade.strike, times[-1], rate, dividend_yield=paid)
    drift = rate if stock.drift is None else stock.drift
    with np.errstate(all="ignore"):
        mean, variance = hedged_pnl(option, stock.spot, stock.model.vol, drift, times)
        mean, variance = trade.quantity * mean, trade.quantity**2 * variance
    if not np.isfinite(variance).all():
        raise InputError(
            f"{_key_of(trade.underlying)}.vol: the analytic P&L has no finite value at "
            f"{stock.model.vol:g}. Give a volatility such as 0.2."
        )
    dates = {"step": np.arange(1, len(times)), "time": times[1:]}
    return pd.DataFrame(dates | {"mean": mean, "variance": variance, "std": np.sqrt(variance)})


def _key_of(stock: str) -> str:
    return joined("market.stocks", quoted(stock))


def _beyond_the_formula(
    scenario: Scenario, resolved: ResolvedScenario, trade: Trade
) -> Iterator[str]:
    bank, parties = scenario.bank, resolved.parties
    hedging = parties.desks[parties.desk_of(trade)].hedging
    stock, key = scenario.market.stocks[trade.underlying], _key_of(trade.underlying)
    if len(scenario.trades) > 1 or trade.type == "forward":
        yield "trades: the analytic P&L is that of one option. Keep a single call or put."
    if not isinstance(stock.model, BlackScholes):
        yield f'{key}.model: the analytic P&L needs lognormal returns. Use "black_scholes".'
    if stock.history is not None:
        yield f"{key}.history: the analytic P&L needs lognormal returns. Remove it."
    if scenario.shocks:
        yield "shocks: the analytic P&L is that of a market with no shocks. Remove them."
    if hedging.policy != "delta":
        yield 'hedging.policy: the analytic P&L is that of a delta hedge. Use "delta".'
    if hedging.rebalance_every != 1:
        yield "hedging.rebalance_every: the analytic P&L hedges on every date. Remove it."
    if hedging.risk_aversion is not None:
        yield "hedging.risk_aversion: the analytic P&L hedges on every date. Remove it."
    if parties.roster.xva_desk is None and bank.fva_is("marked"):
        yield 'bank.fva: the analytic P&L leaves out FVA and its hedges. Use "cash".'
    carries_credit = bank.cva_is("marked") or resolved.cds_contracts
    if parties.roster.xva_desk is None and carries_credit and resolved.default_risks:
        key, remedy = (
            ("desks", "Add an xVA desk") if bank.desks else ("structure", 'Use "two_desks"')
        )
        yield f"bank.{key}: the analytic P&L leaves out CVA and its hedges. {remedy}."
