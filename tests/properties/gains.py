"""What a desk's Π + w must be, worked out without looking at any cash in the ledger.

It reads the positions held and their marks. Payoffs, dividends, premiums, interest, costs and
default losses all come from the scenario's own terms.
"""

import numpy as np

from desksim.ledger.parties import desk_name
from tests.traces import market_of


def expected_total(trace, key):
    """(date, path): the gains on the positions held, less default losses, costs and funding."""
    scenario, desk, prices = trace.scenario, desk_name(key), trace.prices
    spots, defaults = market_of(trace)
    income = _income(trace, spots, defaults)
    gained = trace.gained(desk)
    held = {asset: units.cumsum(axis=0) for asset, units in gained.items() if asset != "cash"}
    portfolio = sum((units * prices[asset] for asset, units in held.items()), np.zeros(trace.shape))
    total = -_costs(trace, desk)
    total -= _default_losses(trace, desk, income, defaults)
    total[0] += cva_kept_as_cash(trace, desk)
    repo, secured, moved = scenario.bank.repo_spread, np.zeros(trace.shape), _moved(trace, desk)
    for asset, units in held.items() if repo is not None else ():
        if not asset.endswith((" trades", " (internal)", " collateral", " protection", " cover")):
            secured += units * prices[asset]
    for step, interval in enumerate(np.diff(trace.times), 1):
        growth = np.exp((scenario.market.rate + shifts(trace)[step]) * interval)
        total[step] += growth * total[step - 1]
        for asset, units in held.items():
            worth = prices[asset][step] + income.get(asset, np.zeros(trace.shape))[step]
            total[step] += units[step - 1] * (worth - growth * prices[asset][step - 1])
        cash = total[step - 1] - portfolio[step - 1] + secured[step - 1] + moved[step - 1]
        spread = np.where(cash > 0, scenario.bank.lend_spread, scenario.bank.borrow_spread)
        total[step] += cash * growth * np.expm1(spread * interval)
        total[step] -= secured[step - 1] * growth * np.expm1((repo or 0) * interval)
    return total


def _moved(trace, desk):
    """Where FVA is booked, the xVA desk funds the trading desks' trades, replaced or not."""
    xva_desk, moved = trace.plan.terms.roster.xva_desk, np.zeros(trace.shape)
    for part in (part for each in trace.plan.resolved.netting_sets for part in each.parts):
        if xva_desk and trace.scenario.bank.fva != "ignored":
            units = sum(trace.gained(part.desk)[a] for a in (part.contract, part.internal)).cumsum(
                axis=0
            )
            sign = (desk == part.desk) - (desk == xva_desk)
            moved += sign * units * trace.mark(part.value, "value")
    return moved


def shifts(trace):
    """On each date, what shocks had added to the rate of the interval that ends there."""
    added = np.zeros(len(trace.times))
    for shock in trace.scenario.shocks:
        step = max(np.argmax(trace.times > shock.time - 1e-9), 1)
        added[step + 1 :] += shock.rate or 0.0
    return added


def borne_by(trace, desk):
    """The netting sets whose default a desk bears: all if it is the xVA desk, or else its own."""
    xva_desk, book = trace.plan.terms.roster.xva_desk, trace.plan.resolved.netting_sets
    return [each for each in book if desk == (xva_desk or each.trades[0].desk)]


def cva_kept_as_cash(trace, desk):
    """With any FVA that is."""
    kept = [key for key in ("cva", "fva") if getattr(trace.scenario.bank, key) == "cash"]
    inception = trace.plan.prices.inception
    return sum(inception[each.name].amounts[key] for each in borne_by(trace, desk) for key in kept)


def payoff(kind, strike, spot):
    gain = strike - spot if kind == "put" else spot - strike
    return gain if kind == "forward" else np.maximum(gain, 0)


def _income(trace, spots, defaults):
    """By asset, what one unit held since the date before pays."""
    scenario, resolved, times = trace.scenario, trace.plan.resolved, trace.times
    intervals = np.diff(times, prepend=0)[:, None]
    rates = scenario.market.rate + shifts(trace)[:, None]
    income = {
        name: spots[name] * np.expm1(stock.dividend_yield * intervals)
        for name, stock in scenario.market.stocks.items()
    }
    for netting_set in resolved.netting_sets:
        income[netting_set.collateral] = np.expm1(rates * intervals)
    for part in (part for each in resolved.netting_sets for part in each.parts):
        paid = np.zeros(trace.shape)
        for trade in part.trades:
            terms = trade.contract
            spot = spots[terms.underlying][terms.expiry]
            paid[terms.expiry] += trade.quantity * payoff(terms.type, terms.strike, spot)
        income |= dict.fromkeys((part.contract, part.cleared, part.internal), paid)
    for option in resolved.listings:
        spot, paid = spots[option.underlying], np.zeros(trace.shape)
        strike = option.strike * (spot[option.first_step] / spot[0] if option.rolled else 1)
        for step in np.flatnonzero(times == option.maturity):
            paid[step] = payoff(option.type, strike, spot[step])
        income[option.asset] = paid
    for cds in resolved.cds_contracts:
        coupon, paid_to = trace.plan.prices.cds_coupons[cds.counterparty], 0.0
        protection = 1 - scenario.counterparties[cds.counterparty].recovery
        paid = income[cds.asset] = np.zeros(trace.shape)
        for step in range(1, cds.last_step + 1):
            struck, is_coupon_date = defaults[cds.counterparty] == step, step in cds.coupon_steps
            premium = coupon * (times[step] - paid_to)
            paid[step] = struck * protection - (struck | is_coupon_date) * premium
            paid_to = times[step] if is_coupon_date else paid_to
    return income


def _costs(trace, desk):
    costs, total = trace.scenario.costs, np.zeros(trace.shape)
    commission = sum(broker.rate for broker in trace.scenario.entities)
    for asset, units in trace.gained(desk, "hedge_rebalance").items():
        if asset != "cash":
            total += commission * np.abs(units * trace.prices[asset])
        if asset in trace.scenario.market.stocks:
            total += costs.stock * np.abs(units) * trace.prices[asset]
        elif asset.endswith(" CDS"):
            total += costs.cds * np.abs(units) * trace.mark(asset, "annuity")
        elif asset != "cash":
            total += costs.option * np.abs(units * trace.prices[asset])
    return total


def _default_losses(trace, desk, income, defaults):
    """The closeout is at the risk-free value, since the CVA of a defaulted client is zero."""
    total, steps = np.zeros(trace.shape), np.arange(len(trace.times))[:, None]
    set_off = trace.gained(desk, "closeout")
    for netting_set in borne_by(trace, desk):
        owed = sum(
            trace.mark(part.value, "value") + income[part.contract] for part in netting_set.parts
        )
        owed -= set_off[netting_set.collateral]
        recovery = trace.scenario.counterparties[netting_set.counterparty].recovery or 0.0
        total += (
            (steps == defaults[netting_set.counterparty]) * (1 - recovery) * np.maximum(owed, 0)
        )
    return total
