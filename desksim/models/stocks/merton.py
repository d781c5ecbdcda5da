"""Merton's jump diffusion (1976): jumps whose logs are normal.

Equation numbers are those of van der Zwaard, Grzelak and Oosterlee (arXiv 2005.10504). Given n
jumps the stock is lognormal, so a price is a series of Black's formulas, which is equation (A.1):

    value = discount × sign × Σ (F w'(n) N(sign d1(n)) − K w(n) N(sign d2(n)))
    d1(n), d2(n) = (ln(F / K) + n ln(1 + k) − λ k τ) / s(n) ± s(n) / 2,   s(n)² = σ² τ + n σ_J²

F is the forward, τ the time left, λ the jump intensity, σ_J the `jump_vol` and k the mean return at
a jump. The weights w are Poisson with mean λ τ, and w' are Poisson with mean (1 + k) λ τ. The paper
has w alone. With the jumps' growth inside w', no term overflows, however many jumps there are.
"""

import math
from typing import ClassVar, Self

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Complexes, Floats, Indices, floats
from desksim.errors import InputError, shown
from desksim.models.stocks.black import diffusion_theta
from desksim.models.stocks.implied import implied_vol
from desksim.models.stocks.jump_diffusion import JumpDiffusion
from desksim.models.stocks.model import Jumps, Search
from desksim.models.stocks.parity import by_parity, out_of_the_money
from desksim.models.stocks.quote import Quote, Vanilla, demand
from desksim.models.stocks.tiles import summed
from desksim.parameters import number, parameter

TOLERANCE = 1e-17
"""The Poisson weight that a price leaves out, which bounds its error over spot plus strike."""
NODES = 48
"""The number of jump sizes in the quadrature of `Merton.jumps`."""


@frozen
class Sensitivities:
    """The derivatives of a price by the jump parameters. A call and its put share them."""

    jump_intensity: Floats
    jump_mean: Floats
    jump_vol: Floats


@frozen(kw_only=True)
class Merton(JumpDiffusion):
    """A diffusion with lognormal jumps.

    >>> model = Merton(vol=0.2, jump_intensity=0.1, jump_mean=-0.125, jump_vol=0.1)
    >>> call = Vanilla(sign=1, strike=95, time_left=1, rate=0.1)
    >>> model.quote(call, np.array([100.0])).value.round(5)
    array([16.62336])
    """

    name: ClassVar[str] = "merton"
    searches: ClassVar[dict[str, Search]] = {
        "vol": Search(0.001, 5, (0.8, 0.6, 0.8), vol_power=1),
        "jump_intensity": Search(0, 50, (0.3, 3.0, 0.5)),
        "jump_mean": Search(-2, 1, (-1.0, -0.2, 0.5), vol_power=1),
        "jump_vol": Search(0.001, 1.5, (0.7, 0.3, 0.5), vol_power=1),
    }

    jump_mean: float = parameter(number(-10, 3, like=-0.125), percent_from=3)
    """The mean of the log of a jump."""
    jump_vol: float = parameter(number(0, 3, like=0.1), percent_from=2)
    """The standard deviation of the log of a jump."""

    @property
    def jump_growth(self) -> float:
        """The log of the mean factor by which a jump moves the stock, which is ln(1 + k)."""
        return self.jump_mean + self.jump_vol**2 / 2

    @property
    def mean_jump_return(self) -> float:
        return math.expm1(self.jump_growth)

    @property
    def jumps(self) -> Jumps:
        """A trapezoid rule in y, where the standardised jump is 2 sinh(y).

        Its nodes are closest in the middle. On a kinked payoff it errs less than Gauss-Hermite.
        """
        even = np.linspace(-1.9, 1.9, NODES) if self.jump_vol else np.zeros(1)
        normal = 2 * np.sinh(even)
        weights = np.exp(-0.5 * normal**2) * np.cosh(even)
        sizes = self.jump_mean + self.jump_vol * normal
        return Jumps(sizes, self.jump_intensity * weights / weights.sum())

    def jump_transform(self, u: Complexes) -> Complexes:
        return np.expm1(1j * u * self.jump_mean - 0.5 * (self.jump_vol * u) ** 2)

    def draw_jumps(self, generator: np.random.Generator, count: int) -> Floats:
        return generator.normal(self.jump_mean, self.jump_vol, count)

    def draw_sums(self, generator: np.random.Generator, counts: Indices) -> Floats:
        return generator.normal(self.jump_mean * counts, self.jump_vol * np.sqrt(counts))

    def quote(self, option: Vanilla, spot: Floats, variance: Floats | None = None) -> Quote:
        """The price (A.1), delta (A.5), gamma (A.6) and sensitivity to the jump intensity (A.4).

        The last is what the jump hedge of equation (4.9) offsets. Theta follows from the pricing
        equation, whose jump term is λ times the value of one more expected jump.
        """
        series = Series.of(self, option, TOLERANCE)
        sign = out_of_the_money(option, spot) * np.ones_like(option.sign)
        sums = summed(series.greeks, series.counts.size, sign, spot, option.strike)
        value, delta, gamma = np.maximum(sums["value"], 0.0), sums["delta"], sums["gamma"]
        theta = diffusion_theta(option, spot, self.vol, value, delta, gamma)
        if option.time_left > 0:
            theta = theta - self.jump_intensity * sums["per_jump"]
        jump = option.time_left * sums["per_jump"]
        return by_parity(option, spot, Quote(value, delta, gamma, theta, jump=jump))

    def sensitivities(self, option: Vanilla, spot: Floats) -> Sensitivities:
        """The price's derivatives by the jump mean (A.2), volatility (A.3) and intensity (A.4)."""
        _check(spot)
        series = Series.of(self, option, TOLERANCE)
        sign = out_of_the_money(option, spot) * np.ones_like(option.sign)
        sums = summed(series.sensitivities, series.counts.size, sign, spot, option.strike)
        return Sensitivities(sums["jump_intensity"], sums["jump_mean"], sums["jump_vol"])

    def implied_vol(self, option: Vanilla, spot: Floats) -> Floats:
        """The Black-Scholes volatility of this model's price. A call and its put share it."""
        _check(spot)
        cheaper = evolve(option, sign=out_of_the_money(option, spot))
        return implied_vol(cheaper, spot, self.value(cheaper, spot))

    def terms_needed(self, option: Vanilla, spot: float, tolerance: float) -> dict[str, int]:
        """How many terms, from that of no jumps, bring one option's results within a tolerance.

        The keys are value, delta, gamma, jump_intensity, jump_mean and jump_vol. What counts is
        the whole tail: with many jumps the first terms are tiny too, and the weight comes later.
        """
        _check(spot)
        if not 1e-100 <= tolerance < math.inf:
            raise InputError(
                f"tolerance: cannot be {shown(tolerance)}. Give 1e-100 or more, such as 1e-4."
            )
        series = Series.of(self, option, min(tolerance, 1) * TOLERANCE)
        needed = {}
        for name, terms in series.sensitivities(
            *floats([option.sign, spot, option.strike])
        ).items():
            tails = np.cumsum(np.abs(terms[::-1]))[::-1]
            needed[name] = int(series.counts[tails > tolerance].max(initial=0)) + 1
        return needed


@frozen
class Series:
    """The terms of Merton's series at one expiry, by the number of jumps."""

    model: Merton
    option: Vanilla
    counts: Floats
    """The numbers of jumps n that are kept. Like the weights, it has the shape (term,)."""
    cash_weights: Floats
    """w(n), the risk-neutral probability of n jumps."""
    share_weights: Floats
    """w'(n), the same probability under the share measure."""

    @classmethod
    def of(cls, model: Merton, option: Vanilla, tolerance: float) -> Self:
        """The terms that leave out less weight than the tolerance, on either side."""
        expected = model.jump_intensity * option.time_left
        means = expected, expected * math.exp(model.jump_growth)
        counts = np.union1d(*(_likely_counts(mean, tolerance) for mean in means))
        return cls(model, option, counts, _poisson(counts, means[0]), _poisson(counts, means[1]))

    def greeks(self, sign: Floats, spot: Floats, strike: Floats) -> dict[str, Floats]:
        """The terms of value (A.1), delta (A.5) and gamma (A.6), each as (option, term).

        The arguments are columns with a row for each option. `per_jump` holds the terms of the
        derivative by λ τ, the expected number of jumps.
        """
        from scipy.special import ndtr

        model, option, time = self.model, self.option, self.option.time_left
        deviation = np.sqrt(model.vol**2 * time + model.jump_vol**2 * self.counts)
        s = np.maximum(deviation, 1e-100)
        compensator = model.jump_intensity * time * model.mean_jump_return
        shift = self.counts * model.jump_growth - compensator
        d1 = (np.log(spot * option.growth / strike) + shift) / s + s / 2
        carry = option.discount * option.growth
        shares = ndtr(sign * d1) * (sign * carry)
        cash = ndtr(sign * (d1 - s)) * (sign * option.discount * strike)
        delta = shares * self.share_weights
        density_weights = (
            self.share_weights * (deviation > 0) * carry / (math.sqrt(2 * math.pi) * s)
        )
        # By its mean, a Poisson weight has the slope w(n − 1) − w(n), which is finite at zero.
        share_slopes = -np.diff(self.share_weights, prepend=0) * math.exp(model.jump_growth)
        cash_slopes = -np.diff(self.cash_weights, prepend=0)
        return {
            "value": spot * delta - cash * self.cash_weights,
            "delta": delta,
            "gamma": np.exp(-0.5 * d1 * d1) * density_weights / spot,
            "per_jump": spot * shares * share_slopes - cash * cash_slopes,
        }

    def sensitivities(self, sign: Floats, spot: Floats, strike: Floats) -> dict[str, Floats]:
        """The terms of value, delta and gamma, and of the derivative by each jump parameter.

        With Δ(n) and Γ(n) the terms of delta and gamma, equations (A.2) to (A.4) become

            by jump_mean:       (n − (1 + k) λ τ) S Δ(n)
            by jump_vol:        σ_J × (the term by jump_mean + n S² Γ(n))
            by jump_intensity:  τ × the term of `per_jump`
        """
        model, time = self.model, self.option.time_left
        terms = self.greeks(sign, spot, strike)
        surplus = self.counts - model.jump_intensity * time * math.exp(model.jump_growth)
        by_mean = surplus * spot * terms["delta"]
        by_vol = model.jump_vol * (by_mean + self.counts * spot * spot * terms["gamma"])
        by_intensity = time * terms.pop("per_jump")
        return terms | {"jump_intensity": by_intensity, "jump_mean": by_mean, "jump_vol": by_vol}


def _check(spot: object) -> None:
    demand("spot", spot, "a price above 0", lambda price: price > 0)


def _likely_counts(mean: float, tolerance: float) -> Floats:
    """The counts between a Poisson law's tails, and the next, which the weights' slopes need."""
    from scipy.special import pdtr, pdtrc

    depth = -math.log(tolerance)
    reach = math.sqrt(2 * depth * mean) + depth  # Enough, by Bernstein's inequality.
    counts = np.arange(max(math.floor(mean - reach), 0), mean + reach, dtype=np.float64)
    first = np.count_nonzero(pdtr(counts, mean) < tolerance)
    last = np.count_nonzero(pdtrc(counts, mean) >= tolerance)
    return counts[first : last + 2]


def _poisson(counts: Floats, mean: float) -> Floats:
    """Poisson weights. Scaling them to a sum of one removes the rounding of their large logs."""
    from scipy.special import gammaln, xlogy

    weights = np.exp(xlogy(counts, mean) - mean - gammaln(counts + 1))
    return floats(weights / weights.sum())
