"""The paper's experiments on Merton's formula, which need no simulation."""

from collections.abc import Iterable, Iterator

import numpy as np
from attrs import evolve

import desksim
from desksim.arrays import Floats, floats
from desksim.study.experiments import JUMPS, RATE, SPOT
from desksim.study.verdicts import ALIKE, MARGIN, Between, Claim, Estimate, Source

SMILE_MODEL = desksim.Merton(vol=0.1, jump_intensity=0.25, jump_mean=-0.125, jump_vol=0.1)
SMILE_RATE = 0.05
SMILE_VALUES = {
    "jump_mean": (-0.25, -0.125, 0.0, 0.125, 0.25),
    "jump_vol": (0.05, 0.1, 0.2, 0.4, 0.6),
    "jump_intensity": (0.25, 0.5, 1.0, 3.0, 6.0),
}

TOLERANCES = (1e-4, 1e-15)
FIGURES = ("value", "delta", "jump_intensity", "jump_mean", "jump_vol")
"""Those whose terms the paper counts."""
TERM_VALUES = {
    "maturity": np.linspace(0.25, 30, 35),
    "strike": np.linspace(50, 200, 31),
    "jump_mean": np.linspace(-1, 1, 41),
    "jump_vol": np.linspace(0.025, 1, 40),
    "jump_intensity": np.linspace(0.1, 10, 34),
}
"""The paper's text gives no ranges, so these are the study's own."""


def smiles(parameter: str, strikes: Floats) -> Floats:
    """(value of the parameter, strike): implied volatilities at one year, in percent."""
    calls = desksim.Vanilla(sign=1, strike=strikes, time_left=1, rate=SMILE_RATE)
    models = (evolve(SMILE_MODEL, **{parameter: value}) for value in SMILE_VALUES[parameter])
    return 100 * floats([model.implied_vol(calls, floats(SPOT)) for model in models])


def smile_shapes(parameter: str) -> dict[str, Floats]:
    """The level, slope and curvature of each smile, from the forward and 20% to either side."""
    forward = SPOT * np.exp(SMILE_RATE)
    low, middle, high = smiles(parameter, forward * floats([0.8, 1.0, 1.2])).T
    return {"level": middle, "slope": high - low, "curvature": low + high - 2 * middle}


def terms(parameter: str, values: Iterable[float], tolerance: float) -> dict[str, Floats]:
    """The terms that the price and each derivative need, as one parameter varies."""
    call = desksim.Vanilla(sign=1, strike=SPOT, time_left=1, rate=RATE)

    def needed(value: float) -> dict[str, int]:
        if parameter == "maturity":
            return JUMPS.terms_needed(evolve(call, time_left=value), SPOT, tolerance)
        if parameter == "strike":
            return JUMPS.terms_needed(evolve(call, strike=value), SPOT, tolerance)
        return evolve(JUMPS, **{parameter: value}).terms_needed(call, SPOT, tolerance)

    counts = [needed(float(value)) for value in values]
    return {figure: floats([each[figure] for each in counts]) for figure in FIGURES}


def all_terms(tolerance: float) -> Floats:
    """(figure, case): the terms needed in every case that is charted. The price comes first."""
    tables = [terms(parameter, values, tolerance) for parameter, values in TERM_VALUES.items()]
    return np.hstack([list(table.values()) for table in tables])


def claims() -> Iterator[Claim]:
    """What the paper says of the smiles and of the series."""

    def exact(statement: str, source: Source, measure: str, figure: float, rule: Between) -> Claim:
        return Claim(statement, source, measure, Estimate(float(figure)), rule)

    def lifts(statement: str, source: Source, shape: str, shapes: dict[str, Floats]) -> Claim:
        measure = f"smallest rise in {shape} from one value to the next, in volatility points"
        return exact(statement, source, measure, np.diff(shapes[shape]).min(), Between(low=0))

    by_mean, by_vol, by_intensity = map(smile_shapes, SMILE_VALUES)
    loose, tight = map(all_terms, TOLERANCES)
    yield exact(
        "The jump mean decides which way the smile slopes",
        Source("Appendix A.2, Figure 12a", "direction of the slope"),
        "slope at a jump mean of 0.25, divided by that at -0.25",
        by_mean["slope"][-1] / by_mean["slope"][0],
        Between(high=0),
    )
    both = Source("Appendix A.2, Figure 12b", "both the level and the curvature")
    yield lifts("Jump volatility lifts the smile", both, "level", by_vol)
    yield lifts("Jump volatility also bends the smile", both, "curvature", by_vol)
    place = "Appendix A.2, Figure 12c"
    yield lifts("Jump intensity lifts the smile", Source(place, "higher"), "level", by_intensity)
    change = {shape: np.ptp(points) for shape, points in by_intensity.items()}
    yield exact(
        "Jump intensity moves only the smile's level",
        Source(place, "the level only"),
        "the larger of the changes in slope and in curvature, divided by the change in level",
        max(change["slope"], change["curvature"]) / change["level"],
        Between(high=MARGIN),
    )
    yield exact(
        "The price and its derivatives need terms in one pattern",
        Source("Appendix A.3, Figure 13", "the same pattern"),
        "lowest correlation of their counts with the price's, at 1e-4",
        floats(np.corrcoef(loose))[0].min(),
        Between(low=ALIKE.low),
    )
    yield exact(
        "A tighter tolerance takes more terms",
        Source("Appendix A.3, Figure 14", "a higher number of terms"),
        "fewest extra terms at 1e-15",
        (tight - loose).min(),
        Between(low=0),
    )
