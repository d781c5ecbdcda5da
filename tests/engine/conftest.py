import pytest

import desksim
from desksim.engine.plan import Plan
from tests.cases import MERTON, PUT_HEDGE, paper, scenario_of, trade
from tests.engine.runs import PATHS


@pytest.fixture(scope="session")
def scenario():
    book = [trade(), trade(type="put", quantity=-60, maturity=0.5)]
    tables = {"hedging": PUT_HEDGE | {"credit": "cds"}, "costs": {"stock": 0.001}}
    tables |= {"limits": {"pnl": 50}, "simulation": {"keep_paths": 1}}
    return scenario_of(paper(paths=PATHS, model=MERTON, trades=book, **tables))


@pytest.fixture(scope="session")
def alone(scenario):
    assert [len(Plan.of(scenario).blocks(workers)) for workers in (1, 3, 4, None)] == [2, 3, 4, 3]
    return desksim.simulate(scenario, workers=1)
