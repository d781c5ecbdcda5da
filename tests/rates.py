"""The reference curves and swaps, and scenarios with swaps that many tests start from."""

import csv
from datetime import date
from pathlib import Path

from desksim.instruments.legs import Legs
from desksim.instruments.swap import Swap
from desksim.market import Market
from desksim.pricing.swaps.coupons import Coupons
from tests.cases import changed

DATA = Path(__file__).parent / "data" / "rates"
TODAY = {"SOFR": date(2025, 6, 11), "ESTR": date(2021, 3, 10)}
HULL_WHITE = {"reversion": 0.03, "vol": 0.01}


def rows(name):
    with (DATA / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def quoted(curve):
    """The table of a reference curve's quotes and fixings."""
    pillars = [row for row in rows("pillars") if row["curve"] == curve]
    return {
        "par_rates": {row["tenor"]: float(row["quote_pct"]) / 100 for row in pillars},
        "fixings": {r["date"]: float(r["rate"]) for r in rows("fixings") if r["index"] == curve},
    }


def market_table(name, **more):
    """SOFR, or else ESTR with EURIBOR 6M beside it."""
    if name.startswith("SOFR"):
        return {"curve": {"index": "SOFR"} | quoted("SOFR")} | more
    projections = {"EURIBOR 6M": quoted("EURIBOR6M")}
    return {"curve": {"index": "ESTR"} | quoted("ESTR"), "projections": projections} | more


def today_of(name):
    return TODAY["SOFR" if name.startswith("SOFR") else "ESTR"]


def market(name, **more):
    return Market.from_table(market_table(name, **more)).on(today_of(name))


def swap(**terms):
    """Pay 3% on 10m for ten years, with some terms changed."""
    payer = {"type": "swap", "side": "payer", "notional": 1e7, "fixed_rate": 0.03, "maturity": 10}
    return payer | {"counterparty": "Client"} | terms


def reference_swap(row, **terms):
    """The terms of a row of swaps.csv."""
    return swap(
        id=row["swap"],
        side=row["side"],
        fixed_rate=float(row["fixed_rate"]),
        start=date.fromisoformat(row["start"]),
        maturity=date.fromisoformat(row["end"]),
        end_of_month=row["end_of_month"] == "True",
        **{"index": "EURIBOR 6M"} if row["swap"].startswith("DUAL") else {},
    ) | terms  # fmt: skip


THREE_SWAPS = [
    swap(index="6M"),
    swap(index="6M", side="receiver", fixed_rate=0.035, notional=15e6, maturity=5),
    swap(index="6M", fixed_rate=0.025, notional=5e6, start=2, maturity=7),
]


def legs_of(terms, market, today=None):
    return Legs.of(
        Swap.from_table(terms), market.curve.today if market.curve else today, market.index
    )


def coupons_of(swaps, market):
    return Coupons.of([(f"T{n}", legs_of(each, market)) for n, each in enumerate(swaps, 1)], market)


def case(*, paths=20, steps=4, client=(), **tables):
    """One ten-year swap on a flat 3% curve under Hull-White. `client` and tables add to its own."""
    tables_of_its_own = {
        "simulation": {"paths": paths, "steps_per_year": steps},
        "market": {"rate": 0.03, "hull_white": HULL_WHITE},
        "counterparties": {"Client": {"hazard_rate": 0.03, "recovery": 0.4} | dict(client)},
        "trades": [swap()],
    }
    return changed(tables_of_its_own, **tables)
