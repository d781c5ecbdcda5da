"""A scenario laid out on its dates: the netting sets, and the hedges that can be traded."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count
from typing import Self

import numpy as np
from attrs import evolve, frozen

from desksim.hedging import CREDIT_POLICIES
from desksim.instruments import (
    BookedSwap,
    BookedTrade,
    Cds,
    ClearedSwap,
    Contract,
    HedgeOption,
    Listing,
    NettingSet,
    Swap,
    Trade,
)
from desksim.market import DefaultRisk, TimeGrid
from desksim.market.replay import Replay
from desksim.market.shocks import DatedShock, Shock
from desksim.market.time_grid import MOST_DATES
from desksim.scenario import swaps
from desksim.scenario.collateral_dates import with_last_margin_period
from desksim.scenario.parties import Parties
from desksim.scenario.tables import Tables


@frozen(kw_only=True)
class ResolvedScenario:
    """What follows from a scenario before anything is priced."""

    parties: Parties
    time_grid: TimeGrid
    paths: int
    """Fewer than were asked for, where fewer windows fit a history."""
    replay: Replay | None
    overlapping: bool
    """Whether the paths are windows of one history, and so not independent."""
    netting_sets: tuple[NettingSet, ...]
    default_risks: Mapping[str, DefaultRisk]
    """Of the counterparties that have trades and can default."""
    shocks: tuple[DatedShock, ...]
    """In the order of their dates."""
    losses_given_default: Mapping[str, float]
    """Of the counterparties with a default risk, and of those that only a shock defaults."""
    listings_by_desk: Mapping[str, tuple[Listing, ...]]
    cds_contracts: tuple[Cds, ...]
    ladders: Mapping[str, tuple[ClearedSwap, ...]]
    """By desk, the cleared swaps that it may trade."""
    notional: float
    """The size of the book, against which rounding is judged."""

    @property
    def listings(self) -> tuple[Listing, ...]:
        """The options that any desk may trade."""
        return tuple(dict.fromkeys(each for own in self.listings_by_desk.values() for each in own))

    @property
    def rate_memory(self) -> float:
        """The years for which the market must remember past rates: as long as a coupon runs."""
        booked = (swap.legs for each in self.netting_sets for swap in each.swaps)
        cleared = (swap.legs for ladder in self.ladders.values() for swap in ladder)
        return max((legs.longest_coupon for legs in (*booked, *cleared)), default=0.0)

    @classmethod
    def of(cls, scenario: Tables, *, as_format_1: bool = False) -> Self:
        """Lay out a scenario whose tables agree with each other.

        In a run stored in format 1, a netting set's collateral came back with its last payment.
        """
        stocks, paths = scenario.market.stocks, scenario.simulation.paths
        histories = {name: stock.history for name, stock in stocks.items() if stock.history}
        replay = Replay.of(histories) if histories else None
        time_grid = _time_grid(scenario, regular=replay is not None)
        overlapping = any(stocks[name].sampling != "bootstrap" for name in histories)
        parties = Parties.of(scenario)
        netting_sets = _netting_sets(scenario, parties, time_grid)
        if not as_format_1:
            most = len(replay.dates) - 1 if replay is not None and overlapping else MOST_DATES
            time_grid, netting_sets = with_last_margin_period(
                time_grid, netting_sets, scenario.simulation.steps_per_year, min(most, MOST_DATES)
            )
        if replay is not None and overlapping:
            paths = min(paths, len(replay.window_starts(time_grid.steps)))
        risks = {}
        for client in dict.fromkeys(netting_set.counterparty for netting_set in netting_sets):
            credit = scenario.counterparties[client]
            curve = credit.curve(scenario.market.discount_curve, scenario.valuation_date)
            if curve.can_default:
                recovery = credit.recovery or 0.0
                risks[client] = DefaultRisk(curve, recovery, credit.stochastic_hazard, time_grid)
        hedged = dict.fromkeys(
            each.counterparty
            for each in netting_sets
            if CREDIT_POLICIES[parties.desks[each.risk_bearer].hedging.credit]
        )
        shocks = _dated_shocks(scenario, time_grid)
        defaulters = {*risks, *(name for shock in shocks for name in shock.default)}
        return cls(
            parties=parties,
            time_grid=time_grid,
            paths=paths,
            replay=replay,
            overlapping=overlapping,
            netting_sets=netting_sets,
            default_risks=risks,
            shocks=shocks,
            losses_given_default={
                name: 1 - (scenario.counterparties[name].recovery or 0.0)
                for name in (each.counterparty for each in netting_sets)
                if name in defaulters
            },
            listings_by_desk=_listings_by_desk(scenario, parties, time_grid),
            cds_contracts=tuple(
                _cds(scenario, name, netting_sets, time_grid) for name in hedged if name in risks
            ),
            ladders={
                name: swaps.ladder(
                    scenario, () if desk.hedging.policy == "none" else desk.hedging.swaps, time_grid
                )
                for name, desk in parties.desks.items()
            },
            notional=sum(_size(scenario, trade) for trade in scenario.trades),
        )


def _size(scenario: Tables, trade: Trade | Swap) -> float:
    if isinstance(trade, Swap):
        return max(trade.notional) if isinstance(trade.notional, tuple) else trade.notional
    return abs(trade.quantity) * max(scenario.market.stocks[trade.underlying].spot, trade.strike)


def _time_grid(scenario: Tables, *, regular: bool) -> TimeGrid:
    """A history has one row a step, so there the maturities move to the nearest step."""
    per_year = scenario.simulation.steps_per_year
    maturities = {scenario.years_to(t.maturity) for t in scenario.trades if isinstance(t, Trade)}
    if regular:
        maturities = {max(int(maturity * per_year + 0.5), 1) / per_year for maturity in maturities}
    return TimeGrid.of(per_year, [*maturities, *swaps.last_date(scenario)])


def _dated_shocks(scenario: Tables, time_grid: TimeGrid) -> tuple[DatedShock, ...]:
    """A shock adds no date, so it leaves every random draw as it was."""
    by_step = defaultdict[int, dict[int, Shock]](dict)
    for number, shock in enumerate(scenario.shocks, 1):
        step = time_grid.steps_from(np.array(scenario.years_to(shock.time or 0.0)))
        by_step[max(int(step), 1)][number] = shock
    return tuple(DatedShock.of(step, by_step[step]) for step in sorted(by_step))


def _netting_sets(
    scenario: Tables, parties: Parties, time_grid: TimeGrid
) -> tuple[NettingSet, ...]:
    given = {trade.id for trade in scenario.trades}
    spare_ids = (f"T{n}" for n in count(len(scenario.trades) + 1) if f"T{n}" not in given)
    members: dict[tuple[str, str], list[BookedTrade | BookedSwap]] = {}
    for n, trade in enumerate(scenario.trades, 1):
        trade_id = trade.id or (next(spare_ids) if f"T{n}" in given else f"T{n}")
        key = (trade.netting_set or trade.counterparty, trade.counterparty)
        own, desk = members.setdefault(key, []), parties.desk_of(trade)
        if isinstance(trade, Swap):
            legs = scenario.swap_legs[n - 1]
            own.append(BookedSwap(trade_id, legs, swaps.last_step(legs, time_grid), desk))
        else:
            expiry = max(time_grid.nearest(scenario.years_to(trade.maturity)), 1)
            contract = Contract(trade.type, trade.underlying, trade.strike, expiry)
            own.append(BookedTrade(trade_id, contract, trade.quantity, desk))
    netting_sets = (
        NettingSet(
            name,
            client,
            tuple(trades),
            csa=scenario.counterparties[client].agreement(name),
            risk_bearer=parties.roster.xva_desk or trades[0].desk,
        )
        for (name, client), trades in members.items()
    )
    return tuple(evolve(each, csa=None) if each.has_idle_csa else each for each in netting_sets)


def _listings_by_desk(
    scenario: Tables, parties: Parties, time_grid: TimeGrid
) -> dict[str, tuple[Listing, ...]]:
    """An option that desks hedge by different models has two marks, and so needs two names."""
    by_desk = {
        name: [
            evolve(listing, model=desk.hedging.model)
            for option in (desk.hedging.options if desk.hedging.trades_options else ())
            for listing in _listings(option, scenario, time_grid)
        ]
        for name, desk in parties.desks.items()
    }
    models = Counter(each.asset for each in {each for own in by_desk.values() for each in own})

    def named(listing: Listing) -> Listing:
        is_second = models[listing.asset] > 1 and listing.model != "market"
        return evolve(listing, asset=f"{listing.asset} (Black-Scholes)") if is_second else listing

    return {name: tuple(map(named, own)) for name, own in by_desk.items()}


def _listings(option: HedgeOption, scenario: Tables, time_grid: TimeGrid) -> Iterator[Listing]:
    """A hedge option as the exchange lists it: once, or again at each roll.

    Hedges never add a date, so an expiry within the run moves to the nearest one.
    """
    step = 1 / scenario.simulation.steps_per_year
    kind, stock = option.type, option.underlying
    listing = partial(Listing, type=kind, underlying=stock, rolled=False)

    def moved(time: float) -> float:
        within = time < time_grid.times[-1] + step / 2
        return time_grid.times[max(time_grid.nearest(time), 1)] if within else time

    if option.strike is not None and option.maturity is not None:
        maturity = scenario.years_to(option.maturity)
        asset = f"{stock} {kind} {option.strike:.10g} {maturity:.6g}y"
        yield listing(asset, strike=option.strike, first_step=0, maturity=moved(maturity))
        return
    assert option.moneyness is not None
    assert option.tenor is not None
    strike = option.moneyness * scenario.market.stocks[stock].spot
    name = f"{stock} {kind} {100 * option.moneyness:.10g}% {option.tenor:.6g}y"
    first, numbers = 0, count(1)
    for roll in count(1):
        maturity = moved(roll * max(option.tenor, step))
        if maturity > time_grid.times[first]:
            asset = f"{name} #{next(numbers)}"
            yield listing(
                asset, strike=strike, first_step=first, maturity=maturity, rolled=first > 0
            )
            first = time_grid.nearest(maturity)
        if first == time_grid.steps:
            return


def _cds(
    scenario: Tables, client: str, netting_sets: tuple[NettingSet, ...], time_grid: TimeGrid
) -> Cds:
    """Coupons fall on the dates nearest to its convention's, and it ends with the client's book."""
    last = max(
        netting_set.last_step for netting_set in netting_sets if netting_set.counterparty == client
    )
    convention = scenario.counterparties[client].convention(scenario.valuation_date)
    steps = {time_grid.nearest(time) for time in convention.premium_times(time_grid.times[last])}
    return Cds(client, tuple(sorted(steps - {0})), convention.accrual)
