"""The market of a scenario, as the user describes it: interest rates and stocks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any, Self

import numpy as np
from attrs import frozen

from desksim.conventions.indices import INDICES, OVERNIGHT, index_name
from desksim.market import correlation
from desksim.market.curves import Curve, Projection
from desksim.market.risk_factors import RATE
from desksim.market.stocks import Stock, yearly_rate
from desksim.models.curves import RateCurve
from desksim.models.rates.hull_white import FIXED_RATES, HullWhite
from desksim.parameters import (
    Parameters,
    Problem,
    Refusal,
    joined,
    named,
    number,
    parameter,
    quoted,
    table,
)
from desksim.records import changed

MOST_STOCKS = 200


def _stocks(value: Any) -> Any:
    if isinstance(value, Mapping) and not value:
        return {}
    return named(table(Stock), most=MOST_STOCKS, like="[market.stocks.ACME]")(value)


def _correlation(value: Any) -> Any:
    one = number(-1, 1, like=0.5)
    if isinstance(value, Mapping):
        return named(one, most=MOST_STOCKS**2, like='{"ACME/BOLT" = 0.5}')(value)
    return one(value)


def _projections(value: Any) -> dict[str, Projection]:
    given = named(table(Projection), most=len(INDICES), like='[market.projections."EURIBOR 6M"]')
    clean: dict[str, Projection] = {}
    try:
        projections = given(value)
    except Refusal as refusal:  # Later checks cannot use its names, which may be no indices.
        raise Refusal(refusal.keyed) from None
    for key, projection in projections.items():
        with _within(quoted(key)):
            if (name := index_name(key)) in clean:
                raise Refusal([("", f"is {name} again. Keep one of the two.")])
        clean[name] = projection
    return clean


@contextmanager
def _within(key: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal([(joined(key, inner), why) for inner, why in refusal.keyed]) from None


@frozen(kw_only=True)
class Market(Parameters):
    """Interest rates and stocks."""

    rate: float | None = parameter(yearly_rate, None, percent_from=1)
    """One risk-free rate for all time, continuously compounded."""
    curve: Curve | None = parameter(table(Curve), None)
    """The discount curve, in place of a rate."""
    projections: dict[str, Projection] | None = parameter(_projections, None)
    """By index. One that has none is forecast from the discount curve."""
    hull_white: HullWhite | None = parameter(table(HullWhite), None)
    """Without it, rates follow today's forwards."""
    stocks: dict[str, Stock] = parameter(_stocks, {})
    correlation: float | dict[str, float] | None = parameter(_correlation, None)
    """Of the stocks' Brownian motions: one number for all pairs, or a table by "ACME/BOLT"."""

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_one_curve(), self._projects_others(), self._correlation_is_possible()]

    def _has_one_curve(self) -> Iterator[Problem]:
        if self.rate is None and self.curve is None:
            yield "rate", "is missing. Give a number such as 0.03, or a [market.curve] table."
        elif self.rate is not None and self.curve is not None:
            yield "curve", "stands beside rate. Keep one of the two."

    def _projects_others(self) -> Iterator[Problem]:
        if self.curve is not None and self.index in (self.projections or {}):
            reason = "is the index of market.curve, which forecasts it."
            yield f"projections.{quoted(self.index)}", f"{reason} Move its fixings there."

    def _correlation_is_possible(self) -> Iterator[Problem]:
        yield from correlation.problems(self.correlation, list(self.stocks))

    def on(self, valuation_date: date | None) -> Self:
        """The same market with the date from which its quotes count."""
        curve = self.curve
        curve = changed(curve, today=valuation_date) if isinstance(curve, Curve) else curve
        projections = self.projections
        if isinstance(projections, dict):
            projections = {n: changed(p, today=valuation_date) for n, p in projections.items()}
        return changed(self, curve=curve, projections=projections)

    @property
    def index(self) -> str:
        """The overnight index that the discount curve forecasts."""
        return (self.curve and self.curve.index) or OVERNIGHT

    @property
    def rate_model(self) -> HullWhite:
        """How rates move."""
        return self.hull_white or FIXED_RATES

    @property
    def has_random_rates(self) -> bool:
        """Whether rates move at all."""
        return self.rate_model.vol > 0

    @property
    def discount_curve(self) -> RateCurve:
        """The risk-free rate over time, as it is seen at inception."""
        if self.curve is None:
            return RateCurve.flat((self.rate or 0.0) + 0.0)
        with _within("market.curve"):
            return self.curve.discount_curve()

    def projection_curve(self, index: str) -> RateCurve:
        """The curve whose forwards are an index's, as it is seen at inception."""
        projection, discounting = (self.projections or {}).get(index), self.discount_curve
        if projection is None:
            return discounting
        with _within(f"market.projections.{quoted(index)}"):
            return projection.forward_curve(INDICES[index], discounting)

    def fixings(self, index: str) -> Mapping[str, float]:
        """An index's past rates, by their dates in ISO form."""
        source = self.curve if self._is_the_curves(index) else (self.projections or {}).get(index)
        return (source and source.fixings) or {}

    def fixings_key(self, index: str) -> str:
        """The dotted key under which a scenario gives an index's fixings."""
        own = "curve" if self._is_the_curves(index) else f'projections."{index}"'
        return f"market.{own}.fixings"

    def _is_the_curves(self, index: str) -> bool:
        """A curve that names no index serves any overnight one."""
        if self.curve is None or index in (self.projections or {}):
            return False
        return INDICES[index].is_overnight and self.curve.index in (None, index)

    def loadings(self, correlations: Mapping[str, float]) -> tuple[dict[str, float], float]:
        """A hazard factor's weights on the normals of the stocks and of the rate, which is
        independent of them, and the variance that is left for a normal of its own."""
        names = [*self.stocks, *[RATE] * self.has_random_rates]
        among, stocks = np.eye(len(names)), slice(len(self.stocks))
        among[stocks, stocks] = correlation.matrix(self.correlation, list(self.stocks))
        return correlation.loadings(among, names, correlations)
