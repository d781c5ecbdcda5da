"""Two trading desks face one client. A central xVA desk nets their trades, which saves CVA."""

from functools import partial

import desksim

trade = partial(desksim.Trade, type="call", underlying="ACME", maturity=1.0, counterparty="Client")
bought = trade(desk="Flow", strike=95, quantity=100)
sold = trade(desk="Structured", strike=110, quantity=-120)
acme = desksim.Stock(spot=100, model=desksim.BlackScholes(vol=0.2))
flow = desksim.TradingDesk("Flow")
structured = desksim.TradingDesk("Structured", hedging=desksim.Hedging(rebalance_every=5))
scenario = desksim.Scenario(
    name="Two trading desks and a central xVA desk",
    simulation=desksim.Simulation(paths=100_000, steps_per_year=200, seed=1),
    market=desksim.Market(rate=0.10, stocks={"ACME": acme}),
    counterparties={"Client": desksim.Counterparty(hazard_rate=0.2, recovery=0.5)},
    trades=[bought, sold],
    bank=desksim.Bank(desks=[flow, structured, desksim.XvaDesk()]),
)

run = desksim.simulate(scenario, progress=True)
print(run)
run.save("runs/central_xva")

apart = scenario.replace({"trades[2].netting_set": "Client, second agreement"})
netted, gross = (each.summary["inception"]["cva"] for each in (run, desksim.simulate(apart)))
print(f"\nCVA is {gross:.2f} desk by desk and {netted:.2f} netted: it saves {gross - netted:.2f}.")
