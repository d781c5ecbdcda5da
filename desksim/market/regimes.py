"""What the market believes after a shock: the world in which everything is then priced.

Such a world has the run's own dates. Its prices hold from the shock's date on, and mean nothing
before. Its stocks have been through the shocks so far, so that a fit on its paths sees the markets
that the run has reached. It knows of no later shock.
"""

from collections.abc import Iterator

from attrs import evolve, frozen

from desksim.market.market import Market
from desksim.market.paths import World
from desksim.market.shocks import DatedShock, with_vol_added
from desksim.models.curves import RateCurve
from desksim.records import changed


@frozen(kw_only=True)
class ShiftedMarket(Market):
    """A market whose discount curve has left its quotes behind."""

    shifted_curve: RateCurve

    @property
    def discount_curve(self) -> RateCurve:
        return self.shifted_curve


def worlds_after(world: World) -> Iterator[tuple[DatedShock, World]]:
    """Each part of each of a world's shocks, with the world that it leaves.

    A date's shock is taken apart, so that each risk can have its own line of the P&L. The parts
    come in the order of a revaluation: spots, the curve, volatilities and hazard rates.
    """
    models = {name: stock.model for name, stock in world.market.stocks.items()}
    believed, past = evolve(world, shocks=(), first_models=models), world.shocks[:0]
    for shock in world.shocks:
        so_far = nothing = DatedShock(step=shock.step)
        for key in ("spot", "rate", "vol", "hazard"):
            if move := getattr(shock, key):
                part = evolve(nothing, **{key: move})
                so_far = evolve(so_far, spot=part.spot or so_far.spot, vol=part.vol or so_far.vol)
                believed = evolve(_after(believed, part), shocks=(*past, so_far))
                yield part, believed
        past = believed.shocks


def _after(world: World, shock: DatedShock) -> World:
    """The world with the curve, volatilities and hazard rates that a shock leaves."""
    market, risks = world.market, dict(world.default_risks)
    if shock.rate:
        curve = market.discount_curve.raised(world.time_grid.times[shock.step], shock.rate)
        keys = Market.keys()
        market = ShiftedMarket(**{key: getattr(market, key) for key in keys}, shifted_curve=curve)
    stocks = dict(market.stocks)
    for name, added in shock.vol.items():
        stocks[name] = changed(stocks[name], model=with_vol_added(stocks[name].model, added))
    for name in shock.hazard.keys() & risks.keys():
        risks[name] = risks[name].times_hazard(shock.hazard[name])
    return evolve(world, market=changed(market, stocks=stocks), default_risks=risks)
