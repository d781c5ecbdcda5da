"""The parameters under which a model's implied volatilities come nearest to a chain's.

The parameters θ minimise the unweighted sum of squared errors in Black implied volatility,

    Σ (σ_model(K, T; θ) − σ_market(K, T))²

over the quotes' strikes K and maturities T, within the bounds of the model's `searches`. Each quote
is priced on the forward of its own expiry. The sum can have several local minima. So each of the
model's starting points is first searched on a sample of the quotes, and the best result is then
refined on all of them.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, floats
from desksim.errors import InputError, one_of, warn
from desksim.models import MODELS
from desksim.models.calibration.carry import Carry
from desksim.models.calibration.chain import Chain
from desksim.models.calibration.forwards import Known
from desksim.models.calibration.plausibility import check_fit
from desksim.models.calibration.smiles import Selection, Smile, clean, reasons
from desksim.models.stocks.model import Model

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

SAMPLED_EXPIRIES, SAMPLED_STRIKES = 7, 12
MOST_TRIALS = 60
"""Evaluations of the errors in one search, apart from those for the Jacobian."""
AT_BOUND = 1e-4
"""How near counts as on a bound: this share of the upper bound, or of the start for the lower."""


@frozen(eq=False)
class Fit:
    """A fitted model, the market that it was fitted in, and how well it fits."""

    model: Model
    carry: Carry
    market: Sequence[Smile]
    fitted: Sequence[Smile]
    """The model's volatilities, quote for quote."""
    at_bounds: tuple[str, ...]
    """The parameters that ended at an edge of their search."""
    dropped: dict[str, int]
    """How many quotes were left out, by reason."""

    @property
    def quotes(self) -> int:
        """The number of quotes that were fitted."""
        return _vols(self.market).size

    @property
    def error(self) -> float:
        """100 √mean((σ_model − σ_market)²): the root mean square error, in volatility points."""
        return 100 * float(np.sqrt(np.mean((_vols(self.fitted) - _vols(self.market)) ** 2)))

    @property
    def flat_vol(self) -> float:
        """The single volatility that fits best, which is the mean of the market's, as a decimal."""
        return float(_vols(self.market).mean())

    @property
    def flat_error(self) -> float:
        """The root mean square error of `flat_vol`, in volatility points."""
        return 100 * float(_vols(self.market).std())


def fit(
    chain: Chain, model: str, *, known: Known | None = None, selection: Selection | None = None
) -> Fit:
    """Fit the model of that name. An absurd result is refused, and a doubtful one draws a warning.

    A starting value is the model's own, scaled by the power of the mean implied volatility that
    matches the parameter's units: 1 for a volatility, 2 for a variance and 0 for a correlation.
    """
    kind = MODELS[one_of("model", model, MODELS)]
    surface = clean(chain, known or Known(), selection or Selection())
    market, carry, vols = surface.smiles, surface.carry, _vols(surface.smiles)
    if vols.size < len(kind.searches):
        raise InputError(
            f"has {vols.size} usable quotes for the {len(kind.searches)} parameters of {model}. "
            f"Dropped: {reasons(surface.dropped)}. Give more quotes, or a simpler model."
        )
    starts = np.array(
        [
            np.clip(floats(each.starts) * vols.mean() ** each.vol_power, each.least, each.most)
            for each in kind.searches.values()
        ]
    ).T
    sample = _sample(market)
    rough = min((_search(kind, sample, start) for start in starts), key=lambda found: found.cost)
    refined = _search(kind, market, rough.x)
    best = refined.x
    fitted = _built(kind, [float(f"{value:.8g}") for value in best])
    at_bounds = tuple(
        name
        for (name, each), value, start in zip(kind.searches.items(), best, starts[0], strict=True)
        if value - each.least < AT_BOUND * abs(start) or each.most - value < AT_BOUND * each.most
    )
    found = Fit(
        model=fitted,
        carry=carry,
        market=market,
        fitted=[smile.under(fitted) for smile in market],
        at_bounds=at_bounds,
        dropped=surface.dropped,
    )
    check_fit({key: getattr(fitted, key) for key in at_bounds}, found.error / 100, found.flat_vol)
    _warn(chain, fitted, at_bounds, settled=refined.success)
    return found


def _search(kind: type[Model], market: Sequence[Smile], start: Floats) -> "OptimizeResult":
    """The local minimum that is reached from `start`, which has shape (parameters,).

    The method is scipy's trust region reflective least squares (Branch, Coleman and Li, 1999), with
    a Jacobian by finite differences. The result has the parameters as `x`, and half the sum of
    squares as `cost`.
    """
    from scipy.optimize import least_squares

    target = _vols(market)

    def errors(values: Floats) -> Floats:
        model = _built(kind, values.tolist())
        return _vols([smile.under(model) for smile in market]) - target

    least, most = np.array([(each.least, each.most) for each in kind.searches.values()]).T
    return least_squares(
        errors, start, bounds=(least, most), x_scale="jac", ftol=1e-4, max_nfev=MOST_TRIALS
    )


def _built(kind: type[Model], values: Sequence[float]) -> Model:
    """The model with these parameters, in the order of its `searches`."""
    return kind.from_table(dict(zip(kind.searches, values, strict=True)))


def _vols(smiles: Sequence[Smile]) -> Floats:
    """All the smiles' implied volatilities, end to end, with shape (quotes,)."""
    return np.concatenate([smile.vols for smile in smiles])


def _sample(smiles: Sequence[Smile]) -> list[Smile]:
    """A few strikes of a few expiries, spread evenly over the chain."""

    def spread(count: int, most: int) -> list[int]:
        return [round(place) for place in np.linspace(0, count - 1, min(count, most))]

    sample = []
    for smile in (smiles[place] for place in spread(len(smiles), SAMPLED_EXPIRIES)):
        places = spread(smile.strikes.size, SAMPLED_STRIKES)
        sample.append(evolve(smile, strikes=smile.strikes[places], vols=smile.vols[places]))
    return sample


def _warn(chain: Chain, model: Model, at_bounds: Sequence[str], *, settled: bool) -> None:
    warnings = [
        f"{name} ended at {getattr(model, name):.4g}, a bound of its search. The quotes ask for "
        "more than this model gives, or do not settle it. Compare with another model."
        for name in at_bounds
    ]
    if not settled:
        warnings.append(
            f"The search had not settled after {MOST_TRIALS} trials, so other parameters may fit "
            "as well or better. More strikes and expiries would tell them apart."
        )
    if chain.american:
        warnings.append(
            "These are American options, fitted as European. Early exercise raises the puts' "
            "volatilities a little and lowers the rate that parity implies, so give rate if you "
            "know it."
        )
    for doubt in warnings:
        warn(doubt)
