"""The paper's wealth equation and P&L as a flat array script, which shares nothing with desksim.

The bank buys one call. With Δ the holdings of stock and put, H their prices and B the bank account,

    w(t[k]) = w(t[k-1]) B(t[k]) / B(t[k-1]) − Σ (Δ(t[k]) − Δ(t[k-1])) H(t[k]) + cash flows

and P&L holds time and positions at t[k-1] while the market data move to t[k]. Every array has an
entry per path. The tests hold desksim to it, and the benchmark races `summary` against desksim.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

JUMPS_SUMMED = 16
"""Terms of Merton's series. At the paper's intensities the rest weigh under 1e-24."""


@dataclass(frozen=True)
class Case:
    """By default, the paper's Black-Scholes case on two desks."""

    spot: float = 100.0
    rate: float = 0.1
    vol: float = 0.2
    jump_intensity: float = 0.0
    jump_mean: float = 0.0
    jump_vol: float = 0.0
    strike: float = 95.0
    maturity: float = 1.0
    quantity: float = 100.0
    hazard_rate: float = 0.2
    recovery: float = 0.5
    steps: int = 200
    structure: str = "two_desks"
    cva: str = "hedged"
    hedge: str = "delta"
    """Or "implied_delta", the Black-Scholes delta at the implied volatility, or "put"."""
    put_strike: float = 90.0

    @property
    def mean_jump_return(self):
        return math.expm1(self.jump_mean + self.jump_vol**2 / 2)


class Price(NamedTuple):
    """Of an option on one share."""

    value: np.ndarray
    delta: np.ndarray | float = 0.0
    gamma: np.ndarray | float = 0.0
    by_intensity: np.ndarray | float = 0.0


class Accounts(NamedTuple):
    """One desk on one date."""

    wealth: np.ndarray
    portfolio: np.ndarray
    pnl_trade: np.ndarray
    pnl_hedge: np.ndarray
    pnl_unexplained: np.ndarray


def black_scholes(sign, spot, strike, time, rate, vol):
    """A call for a sign of 1, and a put for -1."""
    deviation = vol * math.sqrt(time)
    d1 = (np.log(spot / strike) + rate * time) / deviation + deviation / 2
    delta = sign * ndtr(sign * d1)
    value = spot * delta - sign * strike * math.exp(-rate * time) * ndtr(sign * (d1 - deviation))
    return Price(value, delta, np.exp(-d1 * d1 / 2) / (math.sqrt(2 * math.pi) * spot * deviation))


def merton(case, sign, spot, strike, time):
    """A Poisson mixture of Black-Scholes prices, each from the spot that n jumps lead to."""
    expected, k = case.jump_intensity * time, case.mean_jump_return
    value = delta = gamma = by_intensity = 0.0
    for n in range(JUMPS_SUMMED):
        weight = math.exp(-expected) * expected**n / math.factorial(n)
        scale = (1 + k) ** n * math.exp(-expected * k)
        vol = math.sqrt(case.vol**2 + n * case.jump_vol**2 / time)
        term = black_scholes(sign, spot * scale, strike, time, case.rate, vol)
        value += weight * term.value
        delta += weight * scale * term.delta
        gamma += weight * scale**2 * term.gamma
        by_intensity += weight * (n / case.jump_intensity - time) * term.value
        by_intensity -= weight * k * time * spot * scale * term.delta
    return Price(value, delta, gamma, by_intensity)


def price(case, sign, spot, strike, time):
    """Under jumps, from the option that is out of the money, where nothing cancels."""
    if time == 0:
        return Price(np.maximum(sign * (spot - strike), 0.0))
    if not case.jump_intensity:
        return black_scholes(sign, spot, strike, time, case.rate, case.vol)
    forward = spot - strike * math.exp(-case.rate * time)
    side = np.where(forward > 0, -1.0, 1.0)
    found, forwards = merton(case, side, spot, strike, time), (sign - side) / 2
    return found._replace(value=found.value + forwards * forward, delta=found.delta + forwards)


def implied_vol(case, spot, time):
    """Of the call's Merton price, by bisection on the option that is out of the money."""
    side = np.where(spot > case.strike * math.exp(-case.rate * time), -1.0, 1.0)
    wanted = merton(case, side, spot, case.strike, time).value
    low, high = np.full_like(spot, 1e-3), np.full_like(spot, 10.0)
    for _ in range(55):
        vol = (low + high) / 2
        above = black_scholes(side, spot, case.strike, time, case.rate, vol).value > wanted
        low, high = np.where(above, low, vol), np.where(above, vol, high)
    return vol


def paths(case, count, seed=1):
    """Spots by date and path, and the step of each path's default, or -1."""
    generator, interval = np.random.default_rng(seed), case.maturity / case.steps
    drift = case.rate - case.vol**2 / 2 - case.jump_intensity * case.mean_jump_return
    spots = np.empty((case.steps + 1, count))
    spots[0] = case.spot
    for step in range(1, case.steps + 1):
        move = generator.normal(drift * interval, case.vol * math.sqrt(interval), count)
        if case.jump_intensity:
            jumps = generator.poisson(case.jump_intensity * interval, count)
            move += generator.normal(jumps * case.jump_mean, np.sqrt(jumps) * case.jump_vol)
        spots[step] = spots[step - 1] * np.exp(move)
    lifetime = generator.standard_exponential(count) / max(case.hazard_rate * interval, 1e-12)
    return spots, np.where(lifetime <= case.steps, np.ceil(lifetime), -1).astype(int)


class Market(NamedTuple):
    """The prices of one date. `revalued` are at today's market data and yesterday's time."""

    spot: np.ndarray
    call: Price
    put: Price
    revalued_call: np.ndarray
    revalued_put: np.ndarray | float


def markets(case, spots):
    """Each date's prices, with the Greeks that the desks hedge by."""
    left = [case.maturity * (case.steps - step) / case.steps for step in range(case.steps + 1)]
    for step, spot in enumerate(spots):
        now, before = left[step], left[max(step - 1, 0)]
        call, put, revalued_put = price(case, 1, spot, case.strike, now), Price(0.0), 0.0
        if case.hedge == "implied_delta":
            if now:  # At expiry the last volatility is kept.
                vol = implied_vol(case, spot, now)
                seen = black_scholes(1, spot, case.strike, now, case.rate, vol)
                call = seen._replace(value=call.value)
            revalued = black_scholes(1, spot, case.strike, before, case.rate, vol).value
        else:
            revalued = price(case, 1, spot, case.strike, before).value
        if case.hedge == "put":
            put = price(case, -1, spot, case.put_strike, now)
            revalued_put = price(case, -1, spot, case.put_strike, before).value
        yield Market(spot, call, put, revalued, revalued_put)


class Desk:
    """It carries `owns` calls, less their CVA if it bears the default risk."""

    def __init__(self, case, *, owns, bears_default):
        self.case, self.owns, self.bears_default = case, owns, bears_default
        self.wealth = self.calls = self.shares = self.puts = self.cva_share = 0.0

    def close(self, step, now, before, default_steps):
        """Go through one date."""
        case, quantity, interval = (
            self.case,
            self.case.quantity,
            self.case.maturity / self.case.steps,
        )
        marked = self.bears_default and case.cva in ("marked", "hedged")
        alive = (default_steps < 0) | (default_steps > step) if self.bears_default else False

        move = now.spot - before.spot
        revalued_calls = self.owns - marked * self.cva_share * alive * quantity
        pnl_trade = (step > 0) * revalued_calls * now.revalued_call - self.calls * before.call.value
        pnl_hedge = self.shares * move + self.puts * (now.revalued_put - before.put.value)
        delta = self.calls * before.call.delta + self.puts * before.put.delta + self.shares
        gamma = self.calls * before.call.gamma + self.puts * before.put.gamma
        unexplained = pnl_trade + pnl_hedge - delta * move - gamma * move * move / 2

        time_left = (case.steps - step) * interval
        self.cva_share = (1 - case.recovery) * -math.expm1(-case.hazard_rate * time_left)
        cva_calls = self.cva_share * alive * quantity
        wealth = self.wealth * math.exp(case.rate * interval)
        if step == 0:
            wealth -= (self.owns - (case.cva != "ignored") * cva_calls) * now.call.value
        if self.bears_default:
            wealth -= (default_steps == step) * (1 - case.recovery) * quantity * now.call.value
        if step == case.steps:
            wealth += self.owns * now.call.value

        self.calls = (step < case.steps) * (self.owns - marked * cva_calls)
        hedged_calls = self.owns - (case.cva == "hedged") * cva_calls
        puts = 0.0
        if case.hedge == "put" and step < case.steps:
            puts = -hedged_calls * now.call.by_intensity / now.put.by_intensity
        shares = -hedged_calls * now.call.delta - puts * now.put.delta
        self.wealth = (
            wealth - (shares - self.shares) * now.spot - (puts - self.puts) * now.put.value
        )
        self.shares, self.puts = shares, puts
        portfolio = self.calls * now.call.value + shares * now.spot + puts * now.put.value
        return Accounts(self.wealth, portfolio, pnl_trade, pnl_hedge, unexplained)


def accounts(case, spots, default_steps):
    """Each date's `Accounts`, by desk."""
    alone = case.structure == "single_desk"
    desks = {"trading": Desk(case, owns=case.quantity, bears_default=alone)}
    if not alone:
        desks["xva"] = Desk(case, owns=0.0, bears_default=True)
    before = None
    for step, now in enumerate(markets(case, spots)):
        yield {
            key: desk.close(step, now, before or now, default_steps) for key, desk in desks.items()
        }
        before = now


def summary(case, count, seed=1):
    """A whole study: terminal wealth by desk, and (date, figure, mean or std) of its accounts."""
    profiles = {}
    for desks in accounts(case, *paths(case, count, seed)):
        desks["bank"] = Accounts(*map(sum, zip(*desks.values(), strict=True)))
        for key, each in desks.items():
            figures = *each, each.wealth + each.portfolio, each.pnl_trade + each.pnl_hedge
            profiles.setdefault(key, []).append([(np.mean(x), np.std(x)) for x in figures])
    terminal = {key: each.wealth for key, each in desks.items()}
    return terminal, {key: np.array(rows) for key, rows in profiles.items()}
