"""A trading desk buys a call from a client that can default, and an xVA desk takes the risk."""

import desksim

call = desksim.Trade(
    type="call", underlying="ACME", strike=95, maturity=1.0, quantity=100, counterparty="Client"
)
acme = desksim.Stock(spot=100, model=desksim.BlackScholes(vol=0.2))
scenario = desksim.Scenario(
    name="Two desks, CVA hedged",
    simulation=desksim.Simulation(paths=100_000, steps_per_year=200, seed=1),
    market=desksim.Market(rate=0.10, stocks={"ACME": acme}),
    counterparties={"Client": desksim.Counterparty(hazard_rate=0.2, recovery=0.5)},
    trades=[call],
    bank=desksim.Bank(desks=[desksim.TradingDesk(), desksim.XvaDesk()], cva="hedged"),
)

run = desksim.simulate(scenario, progress=True)
print(run)
print(run.terminal[["trading", "xva", "bank"]].describe())
run.save("runs/two_desks")
