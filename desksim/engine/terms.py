"""The terms of a run, as the folds need them. Nothing is priced to find them."""

from desksim.analysis.fold import Terms
from desksim.instruments import Catalogue, NettingSet, Role
from desksim.scenario import Scenario
from desksim.scenario.schedule import Schedule
from desksim.scenario.sections import STRUCTURES


def terms_of(scenario: Scenario, schedule: Schedule) -> Terms:
    """What a log of this scenario is checked against."""
    bank, costs, risks = scenario.bank, scenario.costs, schedule.default_risks
    roles = dict.fromkeys(scenario.market.stocks, Role.STOCK)
    roles |= {listing.asset: Role.OPTION for listing in schedule.listings}
    roles |= {cds.asset: Role.CDS for cds in schedule.swaps}
    rates = {Role.STOCK: costs.stock, Role.OPTION: costs.option, Role.CDS: costs.cds}
    at_risk = [deals for deals in schedule.netting_sets if deals.counterparty in risks]
    with_cva = [deals for deals in at_risk if deals.csa or not deals.is_always_liability]
    losses = {deals.name: risks[deals.counterparty].loss_given_default for deals in at_risk}
    return Terms(
        calendar=schedule.calendar,
        catalogue=Catalogue.of(
            schedule.netting_sets,
            roles,
            charged=with_cva if bank.cva_is("cash") else (),
            marked=with_cva if bank.cva_is("marked") else (),
        ),
        desks=STRUCTURES[bank.structure],
        netting_sets={deals.name: deals for deals in schedule.netting_sets},
        rate=scenario.market.rate,
        borrow_spread=bank.borrow_spread,
        lend_spread=bank.lend_spread,
        losses_given_default=losses,
        cds_protection={c.asset: risks[c.counterparty].loss_given_default for c in schedule.swaps},
        cost_rates={asset: rates[role] for asset, role in roles.items()},
        limits=scenario.limits,
        notional=sum(_notional(deals, scenario) for deals in schedule.netting_sets),
    )


def _notional(deals: NettingSet, scenario: Scenario) -> float:
    spots = {name: stock.spot for name, stock in scenario.market.stocks.items()}
    return sum(
        abs(deal.quantity) * max(spots[deal.contract.underlying], deal.contract.strike)
        for deal in deals.deals
    )
