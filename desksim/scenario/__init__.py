"""A scenario: the parameter objects of all parts, composed and checked against each other."""

from desksim.scenario.scenario import Scenario
from desksim.scenario.sections import Bank, Counterparty, Hedging, Simulation

__all__ = ["Bank", "Counterparty", "Hedging", "Scenario", "Simulation"]
