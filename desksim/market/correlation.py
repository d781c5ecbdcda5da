"""How the Brownian motions of stocks and of hazard rates move together."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from desksim.arrays import Floats
from desksim.errors import suggestion
from desksim.parameters import Problem, quoted

LEAST_EIGENVALUE = 1e-10


def _pair(key: str, stocks: Sequence[str]) -> tuple[int, int] | None:
    """The two stocks of "ACME/BOLT". A name may hold a slash itself."""
    for cut in (index for index, letter in enumerate(key) if letter == "/"):
        first, second = key[:cut].strip(), key[cut + 1 :].strip()
        if first in stocks and second in stocks and first != second:
            return stocks.index(first), stocks.index(second)
    return None


def matrix(given: float | Mapping[str, float] | None, stocks: Sequence[str]) -> Floats:
    """The correlation matrix of the stocks. Pairs that are not given are uncorrelated."""
    found = np.full((len(stocks), len(stocks)), given if isinstance(given, float) else 0.0)
    for key, correlation in given.items() if isinstance(given, Mapping) else ():
        if pair := _pair(key, stocks):
            found[pair] = found[pair[::-1]] = float(correlation)
    np.fill_diagonal(found, 1.0)
    return found


def problems(given: float | Mapping[str, float] | None, stocks: Sequence[str]) -> Iterator[Problem]:
    """What is wrong with the key `correlation`."""
    seen: dict[frozenset[int], str] = {}
    for key in given if isinstance(given, Mapping) else ():
        place = f"correlation.{quoted(key)}"
        if (pair := _pair(key, stocks)) is None:
            pairs = [f"{a}/{b}" for a in stocks[:30] for b in stocks[:30] if a != b]
            remedy = suggestion(key, pairs) if pairs else "With one stock, remove it."
            yield place, f"is not a pair of two stocks. {remedy}"
        elif seen.setdefault(frozenset(pair), key) != key:
            yield place, f"repeats {quoted(seen[frozenset(pair)])}. Keep one of the two."
    if (least := np.linalg.eigvalsh(matrix(given, stocks)).min(initial=1.0)) < LEAST_EIGENVALUE:
        reason = f"is not positive definite: its least eigenvalue is {round(least, 9) + 0:.3g}."
        yield "correlation", f"{reason} Move the correlations towards zero."


def loadings(
    among_stocks: Floats, stocks: Sequence[str], given: Mapping[str, float]
) -> tuple[dict[str, float], float]:
    """A hazard factor's weights on the stocks' normals, and the variance left for its own.

    It follows the stocks that are not named only as far as the named ones do. The correlations
    are possible if the variance left is not negative.
    """
    chosen = [stocks.index(stock) for stock in given]
    correlations = np.array(list(given.values()))
    weights = np.linalg.solve(among_stocks[np.ix_(chosen, chosen)], correlations)
    return dict(zip(given, map(float, weights), strict=True)), float(1 - weights @ correlations)
