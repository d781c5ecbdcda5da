"""A program written against release 1, which uses every name that its manual made public.

Every later release must run it unchanged, in an empty folder. Do not edit it to make it pass.
"""

import json
import math
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import numpy as np

import desksim

warnings.simplefilter("ignore", desksim.InputWarning)

# Every table of a scenario, with every key.
days = [date(2024, 1, 1) + timedelta(n) for n in range(30)]
closes = [100 + 3 * math.sin(n) for n in range(30)]
merton = desksim.Merton(vol=0.2, jump_intensity=0.1, jump_mean=-0.125, jump_vol=0.1)
kou = desksim.Kou(vol=0.16, jump_intensity=1, up_probability=0.4, up_rate=10, down_rate=5)
heston = desksim.Heston(
    variance=0.04, mean_variance=0.04, reversion=1.5, vol_of_vol=0.5, spot_vol_correlation=-0.7
)
past = desksim.History(dates=days, prices=closes)
stocks = {
    "ACME": desksim.Stock(spot=100, model=merton, dividend_yield=0.01, drift=0.05),
    "BOLT": desksim.Stock(spot=50, model=kou, history=past, sampling="bootstrap"),
    "CRUX": desksim.Stock(spot=20, model=heston),
    "DUNE": desksim.Stock(spot=100, model=desksim.BlackScholes(vol=0.2)),
}
fund = desksim.Counterparty(
    cds_spreads={"6M": 0.04, "1Y": 0.05},
    recovery=0.4,
    csa=desksim.Csa(threshold=10, minimum_transfer=1, margin_period_days=90),
    stochastic_hazard=desksim.StochasticHazard(reversion=0.5, vol=0.2, correlation={"ACME": 0.3}),
)
call = desksim.Trade(
    type="call", underlying="DUNE", strike=95, maturity=1.0, quantity=100, counterparty="Client"
)
forward = desksim.Trade(
    type="forward",
    underlying="ACME",
    strike=100,
    maturity=date(2025, 7, 2),
    quantity=-10,
    counterparty="Fund",
    id="F1",
    netting_set="Fund ISDA",
)
puts = [
    desksim.HedgeOption(type="put", underlying="ACME", strike=90, maturity=1),
    desksim.HedgeOption(type="put", underlying="ACME", moneyness=0.8, tenor=0.5),
]
scenario = desksim.Scenario(
    name="Everything",
    valuation_date=date(2025, 1, 1),
    notes=["A note"],
    simulation=desksim.Simulation(paths=8, steps_per_year=4, seed=2, keep_paths=2, pricing="exact"),
    market=desksim.Market(rate=0.1, stocks=stocks, correlation={"ACME/CRUX": 0.5}),
    counterparties={"Client": desksim.Counterparty(hazard_rate=0.9, recovery=0.5), "Fund": fund},
    trades=[call, forward],
    bank=desksim.Bank(
        structure="two_desks",
        cva="hedged",
        hazard_rate=0.05,
        recovery=0.4,
        borrow_spread=0.01,
        lend_spread=0.005,
    ),
    hedging=desksim.Hedging(
        policy="min_variance",
        model="market",
        options=puts,
        credit="cds",
        rebalance_every=1,
        risk_aversion=0.01,
    ),
    costs=desksim.Costs(stock=0.001, option=0.01, cds=0.0005),
    limits=desksim.Limits(pnl=25, pnl_unexplained=5),
)

# Keys are attributes, defaults included, and tables go there and back.
assert desksim.Scenario.from_table(scenario.to_table()) == scenario
assert desksim.Counterparty.from_table(fund.to_table()) == scenario.counterparties["Fund"]
assert (scenario.bank.borrow_spread, scenario.costs.stock) == (0.01, 0.001)
assert (scenario.hedging.credit, scenario.trades[1].id) == ("cds", "F1")
assert desksim.Bank().to_table() == {
    "structure": "two_desks",
    "cva": "hedged",
    "hazard_rate": 0,
    "borrow_spread": 0,
    "lend_spread": 0,
}
assert (desksim.Bank().structure, desksim.Hedging().policy) == ("two_desks", "delta")
assert (desksim.Hedging().options, desksim.Hedging().rebalance_every) == ((), 1)
assert desksim.Hedging() == desksim.Hedging(policy="delta", model="market", credit="warehouse")

# A run.
shares = []
with ThreadPoolExecutor(1) as executor:
    run = desksim.simulate(scenario, workers=1, executor=executor, progress=shares.append)
assert isinstance(run, desksim.Run)
assert (run.scenario, shares[-1]) == (scenario, 1)
assert "Trading desk" in str(run)
assert {"inception", "netting_sets", "desks", "defaults", "audit", "warnings"} < set(run.summary)
assert list(run.summary["desks"]) == ["trading", "xva", "bank"]
assert round(run.summary["netting_sets"]["Client"]["value"], 2) == 1643.86
assert {"dva", "fca", "fba"} < set(run.summary["inception"])
assert "epsilon" in run.summary["defaults"]
COLUMNS = {
    "terminal": "path trading xva bank default_step",
    "profiles": "step time desk metric mean std",
    "exposures": "step time netting_set epe ene pfe discount",
    "events": "path step time event cause kind desk subject sender receiver asset amount memo "
    "trade",
    "marks": "path step time asset price",
}
for table, columns in COLUMNS.items():
    assert set(columns.split()) <= set(getattr(run, table))
METRICS = {
    "": "wealth portfolio total",
    "pnl_": "trade hedge portfolio unexplained",
    "risk_based_": "pnl theta unexplained",
    "waterfall_": "spot vega other_market credit_spread default time",
    "attribution_": "time delta gamma residual vega other_market credit_spread default interest "
    "funding costs new_trades",
}
metrics = {method + name for method, names in METRICS.items() for name in names.split()}
assert metrics <= set(run.profiles.metric) & set(run.explain(path=5))
assert {"sender_balance", "receiver_balance"} < set(run.journal(path=5))
assert "option " in run.beancount(path=0)
assert run.chart("total", desk="xva", statistic="std").axes
assert run.chart("exposure", netting_set="Fund ISDA").axes
assert run.chart("attribution").axes
assert run.chart("terminal_wealth").axes
assert "<html" in run.report()

diagram = run.diagram(path=0, at="inception", counterparty="Client")
assert isinstance(diagram, desksim.Diagram)
assert diagram.title == "Flows at inception"
assert diagram.svg.startswith("<svg")
assert "digraph" in diagram.dot
assert {"Client", "Trading desk"} < {party.name for party in diagram.graph}
diagram.save("inception.svg")

run.save("runs/everything", progress=False)
audit = desksim.load_run("runs/everything").audit()
assert isinstance(audit, desksim.Audit)
assert (audit.passed, audit.paths, audit.findings) == (True, 2, ())
stored = {file.name for file in Path("runs/everything").iterdir()}
assert {f"{table}.parquet" for table in [*COLUMNS, "valuations"]} < stored
assert {"report.html", "diagrams", "summary.json", "scenario.toml", "manifest.json"} < stored
with Path("runs/everything/marks.parquet").open("ab") as file:
    file.write(b"?")
finding = desksim.load_run("runs/everything").audit().findings[0]
assert "marks.parquet" in finding.message
assert (finding.path, finding.step, finding.kind, finding.event) == (None,) * 4


# A policy of the user's own.
class Own:
    def targets(self, risk: desksim.Risk):
        assert math.isclose(risk.time, risk.step * 0.25)
        assert (risk.model, risk.variance, risk.interval) == (merton, None, 0.25)
        assert risk.spot.shape == risk.gamma.shape == risk.vega.shape == risk.held["ACME"].shape
        ((name, put),) = risk.options.items()
        assert put.vega is None
        assert (put.gamma > 0).all()
        units = -risk.jump / put.jump
        return {name: units, risk.stock: -risk.delta - units * put.delta}


assert isinstance(Own(), desksim.Policy)


# Files, and the command line.
def command(line, code=0):
    words = [sys.executable, "-m", "desksim", *line.split()]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == code, done.stderr
    return done.stdout


templates = {"no_ccr", "single_desk", "two_desks", "merton", "heston", "wrong_way", "real_book"}
assert templates < set(command("init --list").split())
command("init")
Path("book.csv").write_text(
    "Desk;Type;Ticker;Strike;Expiry;Qty;Buy/Sell;Client\nFlow;C;ACME;95,5;1Y;100;Sell;Client\n"
)
Path("prices.csv").write_text("Date,ACME\n01/02/2024,100\n02/02/2024,101\n")
files = {"date_order": "day_first", "decimal_mark": ",", "encoding": "cp1252", "sheet": 1}
(sold,) = desksim.load_book("book.csv", counterparty="Client", files=files)
assert (sold.strike, sold.quantity) == (95.5, -100)
assert desksim.load_history("prices.csv", stock="ACME", files=files).dates[0] == date(2024, 2, 1)

few = {"simulation.paths": 8, "simulation.steps_per_year": 4}
small = desksim.load_scenario("two_desks.toml", overrides=few)
with_book = desksim.Scenario.from_table(small.to_table() | {"trades": [sold]})
assert desksim.simulate(with_book).summary["inception"]["value"] < 0
assert list(desksim.analytic_pnl(small)) == ["step", "time", "mean", "variance", "std"]

jumping = few | {f"market.stocks.ACME.{key}": each for key, each in merton.to_table().items()}
jumping |= {"market.stocks.ACME.model": "merton", "hedging.options": puts[:1]}
comparison = desksim.compare(
    "two_desks.toml", vary={"hedging.policy": ["jump", Own()]}, overrides=jumping, workers=1
)
assert isinstance(comparison, desksim.Comparison)
built_in, own = comparison.runs.values()
assert np.allclose(built_in.terminal.bank, own.terminal.bank)
assert {"case", "desk", "mean", "std", "mean_diff", "mean_diff_stderr"} < set(comparison.table)
assert len(comparison.summary["cases"]) == 2
assert comparison.chart("cost_risk", desk="bank").axes
assert "<html" in comparison.report()
comparison.save("runs/compared")
assert Path("runs/compared/case-2.toml").exists()
structures = desksim.compare(small, vary={"bank.structure": ["two_desks", "single_desk"]})
assert list(structures.table.desk) == ["trading", "xva", "bank", "trading", "bank"]

FEW = "--paths 8 --seed 3 --set simulation.steps_per_year=4 --workers 1 --skip-unsupported --json"
summary = json.loads(command(f"run two_desks.toml --out runs/a --set book=book.csv {FEW}"))
assert summary["seed"] == 3
assert "sender" in command("journal runs/a --path 1 --format csv")
command("diagram runs/a --path 1 --at maturity --counterparty Client --out a.dot")
assert "Audit passed" in command("audit runs/a")
assert json.loads(command(f"compare two_desks.toml --vary costs.stock=0.01,unset {FEW}"))["cases"]
assert "--scheduler" in command("run --help")
assert "--quick" in command("paper --help")
command("run missing.toml", code=2)

# Formulas and calibration.
vanilla = desksim.Vanilla(sign=1, strike=95, time_left=1, rate=0.1)
assert merton.implied_vol(vanilla, 100.0).round(6) == 0.206622
assert merton.terms_needed(vanilla, 100.0, tolerance=1e-4)["value"] == 4

rows = ["type,strike,maturity,bid,ask"]
for strike in range(80, 125, 5):
    up, down = ((math.log(100 / strike) + half) / 0.25 for half in (0.03125, -0.03125))
    price = 50 * math.erfc(-up / 2**0.5) - strike / 2 * math.erfc(-down / 2**0.5)
    for kind, mid in (("call", price), ("put", price - 100 + strike)):
        rows.append(f"{kind},{strike},1,{mid - 0.01:.6f},{mid + 0.01:.6f}")
Path("chain.csv").write_text("\n".join(rows))
fitted = desksim.calibrate(
    "chain.csv",
    model="black_scholes",
    name="ACME",
    valuation_date="2025-01-01",
    spot=100,
    rate=0,
    dividend_yield=0,
    least_days=7,
    most_days=400,
    least_delta=0.01,
    files={},
)
assert isinstance(fitted, desksim.Calibration)
assert (fitted.name, fitted.rate, round(fitted.stock.model.vol, 4)) == ("ACME", 0, 0.25)
assert max(fitted.error, fitted.flat_error) < 0.01
assert list(fitted.quotes) == ["maturity", "forward", "strike", "market_vol", "model_vol"]
assert len(fitted.quotes) + sum(fitted.dropped.values()) == 18
assert desksim.Market(rate=fitted.rate, stocks={fitted.name: fitted.stock}).rate == 0
assert "[market.stocks.ACME]" in fitted.toml()
assert fitted.plot().axes
assert "vol = 0.2" in command("calibrate chain.csv --model black_scholes --spot 100")

# Errors.
problems = ()
try:
    desksim.Simulation(paths=0, seed=-1)
except desksim.InputError as error:
    problems = error.problems
assert len(problems) == 2
assert issubclass(desksim.InputError, ValueError)
assert issubclass(desksim.InputWarning, UserWarning)
assert issubclass(desksim.RunError, RuntimeError)
