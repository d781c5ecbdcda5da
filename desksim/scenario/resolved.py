"""A scenario laid out on its dates: the netting sets, and the hedges that can be traded."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import TYPE_CHECKING, Self

from attrs import frozen

from desksim.hedging import CREDIT_POLICIES
from desksim.instruments import BookedTrade, Cds, Contract, HedgeOption, Listing, NettingSet
from desksim.market import DefaultRisk, TimeGrid
from desksim.market.replay import Replay
from desksim.models.credit.cds import QUARTER

if TYPE_CHECKING:
    from desksim.scenario.scenario import Scenario


@frozen
class ResolvedScenario:
    """What follows from a scenario before anything is priced."""

    time_grid: TimeGrid
    paths: int
    """Fewer than were asked for, where fewer windows fit a history."""
    replay: Replay | None
    overlapping: bool
    """Whether the paths are windows of one history, and so not independent."""
    netting_sets: tuple[NettingSet, ...]
    default_risks: Mapping[str, DefaultRisk]
    """Of the counterparties that have trades and can default."""
    listings: tuple[Listing, ...]
    cds_contracts: tuple[Cds, ...]

    @classmethod
    def of(cls, scenario: "Scenario") -> Self:
        """Lay out a scenario whose tables agree with each other."""
        stocks, paths = scenario.market.stocks, scenario.simulation.paths
        histories = {name: stock.history for name, stock in stocks.items() if stock.history}
        replay = Replay.of(histories) if histories else None
        time_grid = _calendar(scenario, regular=replay is not None)
        overlapping = any(stocks[name].sampling != "bootstrap" for name in histories)
        if replay is not None and overlapping:
            paths = min(paths, len(replay.window_starts(time_grid.steps)))
        netting_sets = _netting_sets(scenario, time_grid)
        risks = {}
        for client in dict.fromkeys(deals.counterparty for deals in netting_sets):
            credit = scenario.counterparties[client]
            if (curve := credit.curve(scenario.market.discount_curve)).can_default:
                recovery = credit.recovery or 0.0
                risks[client] = DefaultRisk(curve, recovery, credit.stochastic_hazard, time_grid)
        options = scenario.hedging.options if scenario.hedging.trades_options else ()
        listings = [each for option in options for each in _listings(option, scenario, time_grid)]
        swapped = risks if CREDIT_POLICIES[scenario.hedging.credit] else {}
        cds_contracts = tuple(_cds(client, netting_sets, time_grid) for client in swapped)
        return cls(
            time_grid,
            paths,
            replay,
            overlapping,
            netting_sets,
            risks,
            tuple(listings),
            cds_contracts,
        )


def _calendar(scenario: "Scenario", *, regular: bool) -> TimeGrid:
    """A history has one row a step, so there the maturities move to the nearest step."""
    per_year = scenario.simulation.steps_per_year
    maturities = {scenario.years_to(trade.maturity) for trade in scenario.trades}
    if regular:
        maturities = {max(int(maturity * per_year + 0.5), 1) / per_year for maturity in maturities}
    return TimeGrid.of(per_year, maturities)


def _netting_sets(scenario: "Scenario", time_grid: TimeGrid) -> tuple[NettingSet, ...]:
    given = {trade.id for trade in scenario.trades}
    spare_ids = (f"T{n}" for n in count(len(scenario.trades) + 1) if f"T{n}" not in given)
    deals: dict[tuple[str, str], list[BookedTrade]] = {}
    for n, trade in enumerate(scenario.trades, 1):
        expiry = max(time_grid.nearest(scenario.years_to(trade.maturity)), 1)
        contract = Contract(trade.type, trade.underlying, trade.strike, expiry)
        trade_id = trade.id or (next(spare_ids) if f"T{n}" in given else f"T{n}")
        key = (trade.netting_set or trade.counterparty, trade.counterparty)
        deals.setdefault(key, []).append(BookedTrade(trade_id, contract, trade.quantity))
    return tuple(
        NettingSet(name, client, tuple(members), scenario.counterparties[client].csa)
        for (name, client), members in deals.items()
    )


def _listings(option: HedgeOption, scenario: "Scenario", time_grid: TimeGrid) -> Iterator[Listing]:
    """Hedges never add a date, so an expiry within the run moves to the nearest one."""
    step = 1 / scenario.simulation.steps_per_year
    kind, stock = option.type, option.underlying

    def moved(time: float) -> float:
        within = time < time_grid.times[-1] + step / 2
        return time_grid.times[max(time_grid.nearest(time), 1)] if within else time

    if option.strike is not None and option.maturity is not None:
        maturity = scenario.years_to(option.maturity)
        asset = f"{stock} {kind} {option.strike:.10g} {maturity:.6g}y"
        yield Listing(asset, kind, stock, option.strike, 0, moved(maturity), rolled=False)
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
            yield Listing(asset, kind, stock, strike, first, maturity, rolled=first > 0)
            first = time_grid.nearest(maturity)
        if first == time_grid.steps:
            return


def _cds(client: str, netting_sets: tuple[NettingSet, ...], time_grid: TimeGrid) -> Cds:
    """Coupons fall every quarter from inception, and the last on the client's last trade."""
    last = max(deals.last_step for deals in netting_sets if deals.counterparty == client)
    quarters = range(1, int(time_grid.times[last] / QUARTER) + 1)
    steps = {time_grid.nearest(n * QUARTER) for n in quarters} | {last}
    return Cds(client, tuple(sorted(steps - {0})))
