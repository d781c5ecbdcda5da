"""A scenario: the parameter objects of all parts, composed and checked against each other."""

from desksim.scenario.scenario import Scenario
from desksim.scenario.sections import Bank, Costs, Simulation

__all__ = ["Bank", "Costs", "Scenario", "Simulation"]
