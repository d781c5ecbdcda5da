"""A user's own policy: how it is guarded in a run, and how a stored scenario names it."""

from collections.abc import Mapping
from copy import copy, deepcopy

from attrs import evolve, frozen

from desksim.arrays import Amount, Floats, floats, per_path
from desksim.errors import InputError, shown
from desksim.hedging.policy import OptionGreeks, Policy, Risk
from desksim.hedging.rates import RatePolicy, RateRisk


@frozen
class CheckedPolicy:
    """A user's own policy, which can neither change the books nor give an unusable answer."""

    policy: Policy

    def targets(self, risk: Risk) -> Mapping[str, Amount]:
        copies = evolve(
            risk,
            spot=risk.spot.copy(),
            variance=None if risk.variance is None else risk.variance.copy(),
            options={asset: _copied(greeks) for asset, greeks in risk.options.items()},
            held={asset: units.copy() for asset, units in risk.held.items()},
        )
        return _checked(self.policy.targets(copies), risk, f"{type(self.policy).__name__}.targets")


@frozen
class CheckedRatePolicy:
    """The same guard for a user's hedge of interest rates."""

    policy: RatePolicy

    def rate_targets(self, risk: RateRisk) -> Mapping[str, Amount]:
        answer = self.policy.rate_targets(deepcopy(risk))
        return _checked(answer, risk, f"{type(self.policy).__name__}.rate_targets")


def _checked(answer: object, risk: Risk | RateRisk, method: str) -> dict[str, Floats]:
    place = f"hedging.policy: on step {risk.step}, {method} gave"
    if not isinstance(answer, Mapping):
        raise InputError(f"{place} {shown(answer)}. Return a dict of units by asset.")
    for asset, units in answer.items():
        if asset not in risk.held:
            raise InputError(f"{place} {shown(asset)}. It can trade: {', '.join(risk.held)}.")
        if per_path(units, len(risk.held[asset])) is None:
            remedy = "Give a finite number, or one for each path."
            raise InputError(f"{place} unusable units of {asset}. {remedy}")
    return {asset: floats(units) for asset, units in answer.items()}


def _copied(option: OptionGreeks) -> OptionGreeks:
    greeks = option.delta, option.gamma, option.vega, option.jump
    delta, gamma, vega, jump = map(copy, greeks)
    return OptionGreeks(floats(delta), floats(gamma), vega, jump, option.repricing)


@frozen
class AbsentPolicy:
    """What a stored scenario knows of a policy that was written in Python: its name."""

    name: str

    def rate_targets(self, risk: RateRisk) -> Mapping[str, Amount]:
        return self.targets(risk)

    def targets(self, risk: Risk | RateRisk) -> Mapping[str, Amount]:
        raise InputError(
            f"hedging.policy: {self.name} was written in Python, and a file holds only its name. "
            "Simulate from the script that defines it. To see more paths, raise keep_paths there."
        )
