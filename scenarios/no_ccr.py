"""A desk buys a call from a client that cannot default, and delta hedges it."""

import desksim

call = desksim.Trade(
    type="call", underlying="ACME", strike=95, maturity=1.0, quantity=100, counterparty="Client"
)
acme = desksim.Stock(spot=100, model=desksim.BlackScholes(vol=0.2))
scenario = desksim.Scenario(
    name="No counterparty risk",
    simulation=desksim.Simulation(paths=100_000, steps_per_year=200, seed=1),
    market=desksim.Market(rate=0.10, stocks={"ACME": acme}),
    counterparties={"Client": desksim.Counterparty(hazard_rate=0)},
    trades=[call],
    bank=desksim.Bank(desks=[desksim.TradingDesk()]),
)

run = desksim.simulate(scenario, progress=True)
print(run)
print(run.journal(path=0)[["step", "kind", "sender", "receiver", "asset", "amount"]].head())
run.save("runs/no_ccr")
