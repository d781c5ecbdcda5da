"""The parameters under which a model's implied volatilities come nearest to a chain's.

The fit is by least squares in volatility, with every quote alike. Each of the model's starting
points is searched on a sample of the quotes, and the best is then refined on all of them.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from attrs import evolve, frozen

from desksim.arrays import Floats, floats
from desksim.errors import InputError, one_of, warn
from desksim.models import MODELS
from desksim.models.calibration.chain import Chain
from desksim.models.calibration.forwards import Known
from desksim.models.calibration.smiles import Selection, Smile, clean
from desksim.models.stocks.model import Model

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

SAMPLED_EXPIRIES, SAMPLED_STRIKES = 7, 12
MOST_TRIALS = 60
AT_BOUND = 1e-4
"""How near to a bound counts as on it, as a share of the range or else of the parameter's start."""


@frozen(eq=False)
class Fit:
    """A fitted model, the market that it was fitted in, and how well it fits."""

    model: Model
    spot: float
    rate: float
    dividend_yield: float
    market: Sequence[Smile]
    fitted: Sequence[Smile]
    """The model's volatilities, quote for quote."""
    at_bounds: tuple[str, ...]
    """The parameters that ended at an edge of their search."""
    dropped: dict[str, int]
    """How many quotes were left out, by reason."""

    @property
    def quotes(self) -> int:
        """How many were fitted."""
        return _vols(self.market).size

    @property
    def error(self) -> float:
        """The root mean square error in volatility points, of which 0.01 is one."""
        return 100 * float(np.sqrt(np.mean((_vols(self.fitted) - _vols(self.market)) ** 2)))

    @property
    def flat_vol(self) -> float:
        """The one volatility that fits best."""
        return float(_vols(self.market).mean())

    @property
    def flat_error(self) -> float:
        """That volatility's error, in volatility points."""
        return 100 * float(_vols(self.market).std())


def fit(
    chain: Chain, model: str, *, known: Known | None = None, selection: Selection | None = None
) -> Fit:
    """Fit the model of that name. Whatever makes the result doubtful draws an `InputWarning`."""
    kind = MODELS[one_of("model", model, MODELS)]
    surface = clean(chain, known or Known(), selection or Selection())
    market, carry, vols = surface.smiles, surface.carry, _vols(surface.smiles)
    if vols.size < len(kind.searches):
        raise InputError(
            f"has {vols.size} usable quotes for the {len(kind.searches)} parameters of {model}. "
            "Give more quotes, or a simpler model."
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
    _warn(chain, fitted, at_bounds, settled=refined.success)
    return Fit(
        fitted,
        carry.spot,
        carry.rate,
        carry.dividend_yield,
        market,
        [smile.under(fitted) for smile in market],
        at_bounds,
        surface.dropped,
    )


def _search(kind: type[Model], market: Sequence[Smile], start: Floats) -> "OptimizeResult":
    """The least sum of squares near a starting point, and where it is."""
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
    return kind.from_table(dict(zip(kind.searches, values, strict=True)))


def _vols(smiles: Sequence[Smile]) -> Floats:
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
