"""The built-in policies, by their names in a scenario."""

from desksim.hedging.credit import CreditPolicy, cover_default, cover_spread
from desksim.hedging.greeks import DeltaHedge, JumpHedge, NoHedge
from desksim.hedging.min_variance import MinimumVariance
from desksim.hedging.policy import Policy

POLICIES: dict[str, Policy] = {
    "none": NoHedge(),
    "delta": DeltaHedge(),
    "jump": JumpHedge(),
    "min_variance": MinimumVariance(),
}

CREDIT_POLICIES: dict[str, CreditPolicy | None] = {
    "warehouse": None,
    "cds": cover_default,
    "cds_spread": cover_spread,
}
