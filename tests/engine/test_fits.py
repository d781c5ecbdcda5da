"""The fits of a run's set-up, on its workers."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import desksim
from desksim.engine import workers
from desksim.engine.plan import Plan
from desksim.engine.workers import RunWorkers
from desksim.pricing import tables
from tests import rates
from tests.cases import paper, scenario_of
from tests.engine.runs import assert_same


@pytest.fixture(scope="module")
def book():
    """Three netting sets that need a regression, one of them with collateral."""
    credit = {"hazard_rate": 0.03, "recovery": 0.4}
    clients = {"Client": credit, "B": credit, "C": credit | {"csa": {"margin_period_days": 90}}}
    trades = [rates.swap(counterparty=name, maturity=n) for n, name in enumerate(clients, 1)]
    return scenario_of(rates.case(trades=trades, counterparties=clients))


@pytest.fixture(scope="module")
def in_turn(book):
    return desksim.simulate(book, workers=1)


def test_fits_on_local_workers_give_the_same_results(book, in_turn):
    assert_same(desksim.simulate(book, workers=2), in_turn)


def test_fits_in_batches_on_another_process_give_the_same_results(book, in_turn, monkeypatch):
    monkeypatch.setattr(workers, "MOST_BATCHES", 2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same(desksim.simulate(book, executor=pool), in_turn)


def test_each_fit_is_a_task_of_the_executor(book, in_turn):
    with ThreadPoolExecutor(2) as pool:
        tasks, submit = [], pool.submit
        pool.submit = lambda *task: tasks.append(task) or submit(*task)
        assert_same(desksim.simulate(book, executor=pool), in_turn)
    assert len(tasks) == 3 + 1  # And the one block.


def test_a_fit_from_a_worker_brings_back_no_copy_of_the_tables():
    client, call = {"hazard_rate": 0.1, "recovery": 0.4, "csa": {}}, paper()["trades"][0]
    trades = [call | {"counterparty": name} for name in ("Client", "B")]
    scenario = scenario_of(paper(trades=trades, counterparties={"Client": client, "B": client}))
    pricer = Plan.of(scenario, workers=RunWorkers(2, None, lambda *_: None)).prices.pricer
    for priced in pricer.book:
        cva = pricer.cvas[priced.netting_set.name]
        assert cva.priced is priced
        assert cva.trades.parts[0][1] is priced.valuer.function


def test_set_up_tells_its_stages_and_the_progress_within_a_fit(book):
    told = []
    Plan.of(book, workers=RunWorkers(1, None, lambda share, stage: told.append((stage, share))))
    assert list(dict(told)) == ["pricing the trades", "valuing CVA", "fitting CVA"]
    shares = [share for stage, share in told if stage == "fitting CVA"]
    assert shares == sorted(shares)
    assert any(0 < share < 1 / 3 for share in shares)
    assert shares[-1] == 1


def test_all_tables_share_one_cap_on_memory_which_changes_no_result(monkeypatch):
    credit, call = {"hazard_rate": 0.1, "recovery": 0.4}, paper()["trades"][0]
    trades = [call | {"counterparty": name} for name in ("Client", "B", "C")]
    scenario = scenario_of(paper(trades=trades, counterparties={"B": credit, "C": credit}))
    roomy, book = desksim.simulate(scenario, workers=1), Plan.of(scenario).prices.pricer.book
    cap = book[0].valuer.function.splines.nodes.shape[1]
    monkeypatch.setattr(tables, "MOST_NODES_IN_ALL", cap)
    book = Plan.of(scenario).prices.pricer.book
    assert 0 < sum(each.valuer.function.splines.kept.nodes.shape[1] for each in book) <= cap
    assert_same(desksim.simulate(scenario, workers=1), roomy)
