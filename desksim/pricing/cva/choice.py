"""Which way each netting set's adjustments are valued: the most exact one that applies."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from attrs import frozen

from desksim.market import World
from desksim.pricing.cva.closed_form import ClosedForm, one_sided_exposures
from desksim.pricing.cva.induction import InducedCva, expected_exposures, induct
from desksim.pricing.cva.method import Assessment, CvaMarker, Exposures, PricedNettingSet, Wanted
from desksim.pricing.margin import Margin
from desksim.pricing.marks import Mark, Move
from desksim.pricing.portfolio import ValueFunction
from desksim.pricing.valuers import MakeValuer, ModelValuer, Tabulate, function_mark
from desksim.pricing.workers import Workers


@frozen
class OnTheGrid:
    """The `Cva` of a netting set on one stock, from backward induction."""

    method: ClassVar[str] = "backward induction"
    check: ClassVar[None] = None

    function: InducedCva
    stock: str
    last_step: int

    @property
    def error(self) -> float:
        return self.function.error

    def start(self) -> CvaMarker:
        return self._mark

    def _mark(self, move: Move, value: Mark, margin: Margin | None) -> Mark:
        state = move.now.stocks[self.stock]
        quote = self.function.quote(move.step, state) if move.step < self.last_step else None
        return function_mark(self.function, self.stock, move, quote)


def assess(
    book: Sequence[PricedNettingSet],
    world: World,
    tabulate: Tabulate,
    valuer: MakeValuer,
    wanted: Wanted,
    workers: Workers,
) -> Mapping[str, Assessment]:
    """By netting set."""
    assessed, left = {}, []
    for priced in workers.counted("valuing CVA", book):
        if found := without_paths(priced, tabulate, valuer, wanted):
            assessed[priced.netting_set.name] = found
        else:
            left.append(priced)
    if left:
        from desksim.pricing.cva.regression import regress

        assessed |= regress(left, world, valuer, wanted, workers)
    return assessed


def without_paths(
    priced: PricedNettingSet, tabulate: Tabulate, valuer: MakeValuer, wanted: Wanted
) -> Assessment | None:
    netting_set, risk = priced.netting_set, priced.risk
    adjustments = wanted.adjustments(priced)
    if not adjustments and not wanted.exposures:
        return Assessment(None, None)
    if netting_set.csa is not None or (adjustments and risk is not None and risk.stochastic):
        return None
    if netting_set.is_always_asset or netting_set.is_always_liability:
        closed = {each: ClosedForm.of(priced, each, valuer) for each in adjustments}
        return Assessment.of(closed, one_sided_exposures(priced))
    if len(priced.portfolios) > 1 or priced.swaps is not None:
        return None

    (portfolio,) = priced.portfolios
    own = priced.valuer
    if adjustments and wanted.greeks and not isinstance(own, ModelValuer):
        return None  # The grid has only the market model's Greeks, and this desk uses others.
    value: ValueFunction = own.function if isinstance(own, ModelValuer) else tabulate(portfolio)
    valued, exposures = {}, None
    for each in adjustments:
        if (function := induct(portfolio, value, each)) is None:
            return None
        valued[each] = OnTheGrid(function, portfolio.underlying, netting_set.last_step)
    if wanted.exposures:
        if (profiles := expected_exposures(portfolio, value)) is None:
            return None
        exposures = Exposures(*profiles)
    return Assessment.of(valued, exposures)
