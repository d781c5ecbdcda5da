"""Times FinancePy's plain delta hedge. It runs in FinancePy's environment, not in desksim's."""

import time

from financepy.models.black_scholes_hedging_sim import simulate_hedge_paths


def seconds(paths: int) -> float:
    """One call on the paper's option, with 200 rebalances."""
    start = time.perf_counter()
    simulate_hedge_paths(paths, 100, 1, 100.0, 95.0, 0.1, 0.0, 0.2, 0.2, 1.0, 200, seed=1)
    return time.perf_counter() - start


seconds(100)
print(seconds(100_000))
