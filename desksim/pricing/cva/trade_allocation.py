"""Takes the Euler allocation of `allocation` from desks down to trades.

A closed form or a grid serves as it does for desks, with each trade as a part. Along paths, the
formula is linear in a part's values, and the weights on them depend only on the whole netting set.
So the weights are found once, and then applied to each trade. Last, the trades of each desk are
brought to the share that the desk has in a run.
"""

from collections import deque
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Amount, Floats, Indices, floats
from desksim.instruments import BookedTrade
from desksim.market import Snapshot, World
from desksim.market.streams import CHUNK
from desksim.pricing.cva.allocation import PATHS, exact_allocation
from desksim.pricing.cva.choice import OnTheGrid
from desksim.pricing.cva.method import Cva, PricedNettingSet
from desksim.pricing.cva.regression.sample import trimmed
from desksim.pricing.cva.regression.trades import Tabulated, swap_marker
from desksim.pricing.margin import Margin
from desksim.pricing.portfolio import UnderlyingPortfolio
from desksim.pricing.swaps.weighted import weighted_values
from desksim.pricing.tables import tabulate

BATCHES = 25
MOST_KEPT = 24_000_000
"""The numbers that are kept of one netting set's paths. It can lower their count from `PATHS`."""


@frozen(eq=False)
class TradeAllocation:
    """A netting set's CVA by trade, in currency and in the order of its trades."""

    amounts: Floats
    scatter: Floats
    """(batch, trade): each batch's estimate less their mean. Without paths it is a row of zeros."""
    cva_errors: Floats
    """Each trade's part of the error in the set's own CVA."""

    def error(self, trades: Sequence[int]) -> float:
        """The standard error of the sum over some trades, given by their places."""
        sums, count = self.scatter[:, trades].sum(axis=1), len(self.scatter)
        variance = float(sums @ sums) / max(count * (count - 1), 1)
        return float(np.sqrt(variance + self.cva_errors[list(trades)].sum() ** 2))


def allocate_to_trades(
    priced: PricedNettingSet,
    method: Cva | None,
    cva: float,
    desk_shares: Mapping[str, float],
    world: World,
) -> TradeAllocation:
    """Share out `cva`, which `method` gave. `desk_shares` is empty where there is one desk."""
    trades = priced.netting_set.trades
    if method is None or len(trades) == 1:
        error = 0.0 if method is None else method.error
        return TradeAllocation(
            np.full(len(trades), cva), np.zeros((1, len(trades))), np.full(len(trades), error)
        )
    batches = _without_paths(priced, method)
    batches = _along_paths(priced, world) if batches is None else batches
    sizes = np.abs(batches.mean(axis=0))
    batches = _adding_up_to(cva, batches, sizes)
    amounts = batches.mean(axis=0)
    scatter = batches - amounts
    for desk, share in desk_shares.items():
        own = np.array([trade.desk == desk for trade in trades])
        amounts[own] = _adding_up_to(share * cva, amounts[own], sizes[own])
    return TradeAllocation(amounts, scatter, method.error * amounts / (cva or np.inf))


def _adding_up_to(total: float, amounts: Floats, sizes: Floats) -> Floats:
    """Spread what is missing from each row in proportion to `sizes`, or evenly if all are zero."""
    sizes = sizes if sizes.any() else np.ones_like(sizes)
    return floats(amounts + (total - amounts.sum(axis=-1, keepdims=True)) * sizes / sizes.sum())


def _without_paths(priced: PricedNettingSet, method: Cva) -> Floats | None:
    if priced.swaps is not None:
        return None
    trades = priced.netting_set.stock_trades
    if isinstance(method, OnTheGrid) or priced.netting_set.is_always_asset:
        found = exact_allocation(priced, [[_alone(priced, each)] for each in trades], method)
        return None if found is None else found[None]
    return None


def _alone(priced: PricedNettingSet, trade: BookedTrade) -> UnderlyingPortfolio:
    own = next(each for each in priced.portfolios if each.underlying == trade.contract.underlying)
    return evolve(own, trades=[trade])


def _along_paths(priced: PricedNettingSet, world: World) -> Floats:
    """The estimates of independent batches of paths, as (batch, trade)."""
    world, dates = trimmed(world, [priced]).for_pricing("cva/allocation"), len(priced.times)
    arrays = 4 + 3 * len(world.market.stocks) + 2 * world.market.has_random_rates
    paths = min(max(MOST_KEPT // (arrays * dates * CHUNK), 1) * CHUNK, PATHS)
    markets = list(islice(world.snapshots(range(paths)), dates))
    on_value, on_due = _weights(priced, markets)
    found = {}
    if priced.swaps is not None:
        rates = [market.rates for market in markets]
        of_swaps = weighted_values(priced.swaps, rates, on_value, on_due, BATCHES)
        found = dict(zip(priced.swaps.coupons.ids, of_swaps.T, strict=True))
    per_share: dict[object, Floats] = {}
    for trade in priced.netting_set.stock_trades:
        if trade.contract not in per_share:
            one = _alone(priced, evolve(trade, quantity=1.0))
            per_share[trade.contract] = _weighted_value(one, markets, on_value, on_due)
        found[trade.id] = trade.quantity * per_share[trade.contract]
    return np.column_stack([found[trade.id] for trade in priced.netting_set.trades])


def _weights(priced: PricedNettingSet, markets: Sequence[Snapshot]) -> tuple[Floats, Floats]:
    """What a unit of a trade's discounted value, and of its discounted payment, adds to its
    allocation. Both have the shape (date, path).

    Collateral is a fraction of the set's value on the date that called it, so it takes weight off
    that date. What no value called for, such as an independent amount, is left to be spread.
    """
    risk, agent, paths = priced.risk, priced.agent, markets[0].rates.factor.size
    assert risk is not None
    stock_trades = Tabulated.of(priced.portfolios, priced.valuer)
    mark_swaps, every = swap_marker(priced.swaps), np.arange(paths)
    margin: Margin | None = None
    on_value, on_due = np.zeros((2, len(markets), paths))
    survival: Amount = 1.0
    # A balance is the step that called it, and its ratio to that date's discounted value.
    promised = held = np.zeros(paths, dtype=np.intp), np.zeros(paths)
    calls = deque[tuple[int, tuple[Indices, Floats]]]()
    for step, market in enumerate(markets):
        value, due = stock_trades.value(step, market), stock_trades.due(market)
        if (swaps := mark_swaps(market)) is not None:
            value, due = value + swaps.value, due + (0.0 if swaps.due is None else swaps.due)
        owed = value + due
        if agent is not None:
            while calls and calls[0][0] <= step:
                held = calls.popleft()[1]
            last = margin
            margin = agent.margin(step, value, last)
            owed -= margin.held
            fixed = agent.csa.required(0.0)
            if last is None:
                opening = np.clip(_fraction(margin.held - fixed, value), 0.0, 1.0)
                promised = held = held[0], opening
            is_called = margin.promised != (margin.held if last is None else last.promised)
            ratio = _fraction(margin.promised - fixed, value) * market.numeraire
            promised = (
                np.where(is_called, step, promised[0]),
                np.where(is_called, ratio, promised[1]),
            )
            calls.append((agent.settles_on[step], promised))
        if step:
            factors = priced.hazard_factor(markets[step - 1]), priced.hazard_factor(market)
            later = survival * np.exp(-risk.hazard_up_to(step, *factors))
            on_value[step] = on_due[step] = (
                risk.loss_given_default * (survival - later) * (owed > 0)
            )
            survival = later
            if agent is not None:
                on_value[held[0], every] -= on_due[step] * held[1] / market.numeraire
    return on_value, on_due


def _fraction(part: Floats, whole: Floats) -> Floats:
    return floats(np.divide(part, whole, out=np.zeros_like(whole), where=whole != 0))


def _weighted_value(
    portfolio: UnderlyingPortfolio, markets: Sequence[Snapshot], on_value: Floats, on_due: Floats
) -> Floats:
    """By batch, the mean of the weighted and discounted values of stock trades."""
    table, total = tabulate(portfolio), np.zeros(on_value.shape[1])
    for step, market in enumerate(markets[: portfolio.last_step + 1]):
        state = market.stocks[portfolio.underlying]
        if step < portfolio.last_step:
            total += on_value[step] * table.value(step, state) / market.numeraire
        if (due := portfolio.due(step, state.spot)) is not None:
            total += on_due[step] * due / market.numeraire
    return floats(total.reshape(BATCHES, -1).mean(axis=1))
