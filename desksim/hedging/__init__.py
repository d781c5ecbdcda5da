"""Hedging policies: risk in, target positions out. A policy posts nothing and holds nothing."""

from desksim.hedging.credit import CreditPolicy, cover_default, cover_spread
from desksim.hedging.greeks import DeltaHedge, JumpHedge, NoHedge
from desksim.hedging.min_variance import MinimumVariance
from desksim.hedging.policy import Policy, Risk

POLICIES: dict[str, Policy] = {
    "none": NoHedge(),
    "delta": DeltaHedge(),
    "jump": JumpHedge(),
    "min_variance": MinimumVariance(),
}
"""By their name in a scenario file."""

CREDIT_POLICIES: dict[str, CreditPolicy | None] = {
    "warehouse": None,
    "cds": cover_default,
    "cds_spread": cover_spread,
}

__all__ = ["CREDIT_POLICIES", "POLICIES", "Policy", "Risk"]
