"""A simulator of a bank's derivatives desks, on a double-entry ledger.

The public API is what `__all__` lists. Each name is imported when it is first used, so that the
command line starts without the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from desksim import events as events
    from desksim.analysis.audit import Audit as Audit
    from desksim.analysis.fold import Limits as Limits
    from desksim.api.analytic import analytic_pnl as analytic_pnl
    from desksim.api.calibration import Calibration as Calibration
    from desksim.api.calibration import calibrate as calibrate
    from desksim.api.comparison import Comparison as Comparison
    from desksim.api.comparison import compare as compare
    from desksim.api.loading import load_book as load_book
    from desksim.api.loading import load_history as load_history
    from desksim.api.loading import load_scenario as load_scenario
    from desksim.api.run import Run as Run
    from desksim.api.run import load_run as load_run
    from desksim.api.simulation import simulate as simulate
    from desksim.api.story import Story as Story
    from desksim.api.valuation import Valuation as Valuation
    from desksim.api.valuation import value as value
    from desksim.entities import ClearingHouse as ClearingHouse
    from desksim.entities import Counterparty as Counterparty
    from desksim.entities import Entity as Entity
    from desksim.entities import Exchange as Exchange
    from desksim.entities import Today as Today
    from desksim.entities import TradingDesk as TradingDesk
    from desksim.entities import Treasury as Treasury
    from desksim.entities import XvaDesk as XvaDesk
    from desksim.errors import InputError as InputError
    from desksim.errors import InputWarning as InputWarning
    from desksim.errors import RunError as RunError
    from desksim.hedging import Hedging as Hedging
    from desksim.hedging import Policy as Policy
    from desksim.hedging import RateRisk as RateRisk
    from desksim.hedging import Risk as Risk
    from desksim.instruments import Csa as Csa
    from desksim.instruments import HedgeOption as HedgeOption
    from desksim.instruments import Swap as Swap
    from desksim.instruments import Trade as Trade
    from desksim.ledger import Event as Event
    from desksim.ledger import Transfer as Transfer
    from desksim.market import Market as Market
    from desksim.market import Stock as Stock
    from desksim.market.curves import Curve as Curve
    from desksim.market.history import History as History
    from desksim.market.shocks import Shock as Shock
    from desksim.models.credit.stochastic_hazard import StochasticHazard as StochasticHazard
    from desksim.models.rates.hull_white import HullWhite as HullWhite
    from desksim.models.stocks.black_scholes import BlackScholes as BlackScholes
    from desksim.models.stocks.heston import Heston as Heston
    from desksim.models.stocks.kou import Kou as Kou
    from desksim.models.stocks.merton import Merton as Merton
    from desksim.models.stocks.model import Model as Model
    from desksim.models.stocks.quote import Vanilla as Vanilla
    from desksim.report.diagram import Diagram as Diagram
    from desksim.scenario import Bank as Bank
    from desksim.scenario import Costs as Costs
    from desksim.scenario import Scenario as Scenario
    from desksim.scenario import Simulation as Simulation

__version__ = "1.0.0"

_MODULES = {
    "analysis.audit": ["Audit"],
    "analysis.fold": ["Limits"],
    "api.analytic": ["analytic_pnl"],
    "api.calibration": ["Calibration", "calibrate"],
    "api.comparison": ["Comparison", "compare"],
    "api.loading": ["load_book", "load_history", "load_scenario"],
    "api.run": ["Run", "load_run"],
    "api.simulation": ["simulate"],
    "api.valuation": ["Valuation", "value"],
    "api.story": ["Story"],
    "entities": [
        *("TradingDesk", "XvaDesk", "Treasury", "Exchange", "ClearingHouse", "Counterparty"),
        *("Entity", "Today"),
    ],
    "errors": ["InputError", "InputWarning", "RunError"],
    "hedging": ["Hedging", "Policy", "RateRisk", "Risk"],
    "instruments": ["Csa", "HedgeOption", "Swap", "Trade"],
    "ledger": ["Event", "Transfer"],
    "market": ["Market", "Stock"],
    "market.curves": ["Curve"],
    "models.rates.hull_white": ["HullWhite"],
    "market.history": ["History"],
    "market.shocks": ["Shock"],
    "models.stocks.black_scholes": ["BlackScholes"],
    "models.stocks.heston": ["Heston"],
    "models.stocks.kou": ["Kou"],
    "models.stocks.merton": ["Merton"],
    "models.stocks.model": ["Model"],
    "models.stocks.quote": ["Vanilla"],
    "models.credit.stochastic_hazard": ["StochasticHazard"],
    "report.diagram": ["Diagram"],
    "scenario": ["Bank", "Costs", "Scenario", "Simulation"],
}
_HOMES = {name: f"desksim.{module}" for module, names in _MODULES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name == "events":
            return import_module("desksim.events")
        if name not in _HOMES:
            raise AttributeError(f"module 'desksim' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return [*__all__, "events", "__version__"]
