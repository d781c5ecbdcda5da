"""How a desk hedges: it reads its risk from the ledger, asks its policy, and sends the orders."""

from collections.abc import Mapping
from typing import Protocol

import numpy as np
from attrs import frozen

from desksim.arrays import Amount, Floats
from desksim.entities.clearing_house import ClearingHouse
from desksim.entities.entity import Events, Today
from desksim.entities.exchange import Exchange
from desksim.hedging import Policy, Risk
from desksim.hedging.credit import CreditPolicy, CreditRisk
from desksim.hedging.policy import OptionGreeks
from desksim.instruments import Cds
from desksim.kernels.elementwise import all_zero
from desksim.ledger.parties import TRADING_DESK
from desksim.market import RiskFactor, TimeGrid
from desksim.models import Model
from desksim.pricing.greeks import Greeks
from desksim.pricing.marks import CdsMark, total


class Hedger(Protocol):
    """One kind of risk that a desk hedges."""

    def rebalance(self, desk: str, today: Today) -> Events:
        """Trade from the hedges held to the hedges wanted."""


@frozen
class MarketHedger:
    """Hedges the book's risk to each stock, on the exchange."""

    policy: Policy
    every: int
    hedged: tuple[str, ...]
    """The valuations whose risk counts. A CVA that is marked but not hedged is not among them."""
    models: Mapping[str, Model]
    options: Mapping[str, tuple[str, ...]]
    """Both are by stock."""
    exchange: Exchange
    time_grid: TimeGrid

    def rebalance(self, desk: str, today: Today) -> Events:
        positions = today.ledger.positions(desk, self.hedged)
        for stock in self.models:
            book = [
                (units, today.marks[valuation].greeks)
                for valuation, units in positions.items()
                if RiskFactor.spot(stock) in today.marks[valuation].greeks.deltas
            ]
            options = {
                option: OptionGreeks.of(today.marks[option].greeks, stock)
                for option in self.options[stock]
                if option in today.marks and today.marks[option].greeks.deltas
            }
            held = {asset: today.ledger.balance(desk, asset) for asset in (stock, *options)}
            targets = self._targets(desk, stock, book, options, held, today) if book else {}
            for asset, units in held.items():
                if not all_zero(order := targets.get(asset, 0.0) - units):
                    yield self.exchange.fill(desk, asset, order, today)

    def _targets(
        self,
        desk: str,
        stock: str,
        book: list[tuple[Floats, Greeks]],
        options: Mapping[str, OptionGreeks],
        held: Mapping[str, Floats],
        today: Today,
    ) -> Mapping[str, Amount]:
        """Between rebalances a hedge is kept, but only while there is something to hedge."""
        if today.step % self.every:
            exposed = np.any([units != 0 for units, _ in book], axis=0)
            return {asset: units * exposed for asset, units in held.items()}
        state, model = today.market.stocks[stock], self.models[stock]
        risk = Risk(
            desk=desk,
            stock=stock,
            step=today.step,
            time=today.time,
            interval=self.time_grid.interval(today.step + 1),
            spot=state.spot,
            variance=None if model.initial_variance is None else state.variance,
            model=model,
            options=options,
            held=held,
            book=book,
        )
        return self.policy.targets(risk)


@frozen
class CreditHedger:
    """Hedges the risk of each counterparty with a CDS, at the clearing house."""

    policy: CreditPolicy
    every: int
    clearing_house: ClearingHouse

    def rebalance(self, desk: str, today: Today) -> Events:
        for cds in self.clearing_house.cds_contracts if today.step % self.every == 0 else ():
            if today.step < cds.last_step:
                wanted = self.policy(self._risk(desk, cds, today))
                if not all_zero(order := wanted - today.ledger.balance(desk, cds.asset)):
                    yield self.clearing_house.fill(cds, order, today)

    def _risk(self, desk: str, cds: Cds, today: Today) -> CreditRisk:
        loss_given_default = self.clearing_house.losses_given_default[cds.counterparty]
        hazard = RiskFactor.hazard(cds.counterparty)
        default_loss, spread_losses = np.zeros(today.ledger.paths), []
        for deals in self.clearing_house.netting_sets:
            if deals.counterparty == cds.counterparty and today.step < deals.last_step:
                owed = today.marks[deals.value].value
                if deals.csa is not None:
                    owed = owed + today.ledger.balance(desk, deals.collateral)
                standing = today.ledger.balance(TRADING_DESK, deals.contract)
                default_loss += loss_given_default * np.maximum(owed, 0.0) * standing
                for cva, units in today.ledger.positions(desk, [deals.cva]).items():
                    default_loss += units * today.marks[cva].value
                    if (spread_delta := today.marks[cva].greeks.deltas.get(hazard)) is not None:
                        spread_losses.append(-units * spread_delta)
        swap = today.marks[cds.asset]
        assert isinstance(swap, CdsMark)
        gain = loss_given_default - swap.accrued - swap.value
        return CreditRisk(default_loss, gain, total(spread_losses), swap.greeks.deltas.get(hazard))
