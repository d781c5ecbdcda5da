"""The parts of a scenario that were written in Python, and that a file could only name."""

from desksim.entities.entity import BuiltIn
from desksim.models.stocks.user_model import AbsentModel
from desksim.parameters import quoted
from desksim.scenario.parties import given_entities
from desksim.scenario.tables import Tables


def absent_code(scenario: Tables) -> list[str]:
    """What keeps a scenario from being simulated. An absent policy says so when it is asked."""
    problems = [
        python.absence(key)
        for key, entity in given_entities(scenario)
        if isinstance(entity, BuiltIn) and (python := entity.python) is not None
    ]
    return problems + [
        stock.model.python.absence(f"market.stocks.{quoted(name)}.model")
        for name, stock in scenario.market.stocks.items()
        if isinstance(stock.model, AbsentModel)
    ]
