"""The terms of a run, as the folds need them. Nothing is priced to find them."""

from desksim.analysis.fold import RunTerms
from desksim.instruments import Catalogue, NettingSet, Role
from desksim.scenario import Scenario
from desksim.scenario.resolved import ResolvedScenario
from desksim.scenario.sections import STRUCTURES


def terms_of(scenario: Scenario, resolved: ResolvedScenario) -> RunTerms:
    """What a log of this scenario is checked against."""
    bank, costs, risks = scenario.bank, scenario.costs, resolved.default_risks
    roles = dict.fromkeys(scenario.market.stocks, Role.STOCK)
    roles |= {listing.asset: Role.OPTION for listing in resolved.listings}
    roles |= {cds.asset: Role.CDS for cds in resolved.cds_contracts}
    rates = {Role.STOCK: costs.stock, Role.OPTION: costs.option, Role.CDS: costs.cds}
    at_risk = [deals for deals in resolved.netting_sets if deals.counterparty in risks]
    with_cva = [deals for deals in at_risk if deals.csa or not deals.is_always_liability]
    losses = {deals.name: risks[deals.counterparty].loss_given_default for deals in at_risk}
    return RunTerms(
        time_grid=resolved.time_grid,
        catalogue=Catalogue.of(
            resolved.netting_sets,
            roles,
            charged=with_cva if bank.cva_is("cash") else (),
            marked=with_cva if bank.cva_is("marked") else (),
        ),
        desks=STRUCTURES[bank.structure],
        netting_sets={deals.name: deals for deals in resolved.netting_sets},
        rate=scenario.market.rate,
        borrow_spread=bank.borrow_spread,
        lend_spread=bank.lend_spread,
        losses_given_default=losses,
        cds_protection={
            c.asset: risks[c.counterparty].loss_given_default for c in resolved.cds_contracts
        },
        cost_rates={asset: rates[role] for asset, role in roles.items()},
        limits=scenario.limits,
        notional=sum(_notional(deals, scenario) for deals in resolved.netting_sets),
    )


def _notional(deals: NettingSet, scenario: Scenario) -> float:
    spots = {name: stock.spot for name, stock in scenario.market.stocks.items()}
    return sum(
        abs(trade.quantity) * max(spots[trade.contract.underlying], trade.contract.strike)
        for trade in deals.trades
    )
