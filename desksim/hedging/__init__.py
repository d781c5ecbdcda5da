"""Hedging policies: risk in, target positions out. A policy posts nothing and holds nothing."""

from desksim.hedging.policies import CREDIT_POLICIES, POLICIES
from desksim.hedging.policy import Policy, Risk
from desksim.hedging.rates import RateRisk
from desksim.hedging.settings import Hedging

__all__ = ["CREDIT_POLICIES", "POLICIES", "Hedging", "Policy", "RateRisk", "Risk"]
