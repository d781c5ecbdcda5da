"""The marks of a run with shocks: one pricer after another.

On a shock's date the old pricer first marks the market's move as on any date, with the shock's
spots and defaults. Then each new pricer marks the same date. What it adds to a value is that
risk's P&L, so the lines still add up, and time's line is what it would have been.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

from attrs import evolve, frozen

from desksim.arrays import Floats
from desksim.market import Market, Snapshot, World
from desksim.market.regimes import worlds_after
from desksim.market.shocks import DatedShock
from desksim.pricing.builder import PriceBuilder, Prices
from desksim.pricing.cva.closed_form import ClosedForm
from desksim.pricing.marks import CURVE, REVALUATIONS, Mark, Marks, Move
from desksim.pricing.pricer import BlockMarker, Pricer
from desksim.pricing.shocked_builder import ShockedBuilder
from desksim.records import fields_of


@frozen(kw_only=True)
class Repricing:
    """The prices that hold once one part of a date's shock has struck."""

    step: int
    effect: str
    """Of `REVALUATIONS`, the one that takes the jump in the marks."""
    market: Market
    prices: Prices


def repricings(
    builder: PriceBuilder,
    run_world: World,
    opening: Prices,
    build: Callable[[PriceBuilder], Prices],
) -> tuple[Repricing, ...]:
    """Those that the shocks of a run call for, in their order. `builder` made the opening prices.

    A move in a spot changes no parameter. But it can take the paths off a grid or away from a
    fit's sample, so a CVA that has either is built again around them.
    """
    cvas = list(opening.pricer.cvas.values()) if builder.marks_cva else []
    for fva in opening.pricer.fvas.values() if builder.marks_fva else ():
        cvas += [valued for _, valued in fva.sides]
    is_local = any(not isinstance(cva, ClosedForm) for cva in cvas)
    found, shifts = [], list[tuple[int, float]]()
    for part, world in worlds_after(run_world):
        shifts += [(part.step, part.rate)] if part.rate else []
        if is_local or not part.spot:
            shocked = ShockedBuilder(
                **fields_of(evolve(builder, world=world)),
                run_world=run_world,
                opening=opening,
                shifts=tuple(shifts),
            )
            prices = build(shocked)
            found.append(
                Repricing(step=part.step, effect=_effect(part), market=world.market, prices=prices)
            )
    return tuple(found)


def _effect(part: DatedShock) -> str:
    return "spot" if part.spot else CURVE if part.rate else "vega" if part.vol else "credit_spread"


def follow(
    pricer: Pricer, later: Sequence[Repricing], snapshots: Iterable[Snapshot]
) -> Iterator[tuple[Snapshot, Marks]]:
    """Each snapshot of a block with its marks, from whichever pricer holds on its date."""
    marker, waiting = pricer.start(), [_Successor(each) for each in later]
    before, last = None, Marks(-1, {})
    for now in snapshots:
        before = before or now
        marks = marker(Move(now.unshocked or now, before))
        while waiting and waiting[0].repricing.step == now.step:
            successor = waiting.pop(0)
            marker, effect = successor.marker, successor.repricing.effect
            marker.inherit(last.margins)
            marks = _jumped(last, marks, marker(Move(_seen_by(effect, now), before)), effect)
        for successor in waiting:
            successor.keep_up(Move(now, before), last)
        before, last = now, marks
        yield now, marks


class _Successor:
    """A pricer that waits for its date. Its markers must have seen what they would remember."""

    def __init__(self, repricing: Repricing) -> None:
        self.repricing, pricer = repricing, repricing.prices.pricer
        self.marker: BlockMarker = pricer.start()
        # A swap remembers every fixing, and a rolled option the spot at which it was struck.
        self._has_swaps = bool(repricing.prices.swaps)
        self._steps = {0, repricing.step - 1, *(first for first, _ in pricer.listed.values())}

    def keep_up(self, move: Move, last: Marks) -> None:
        """Mark an earlier date if that matters later. Nobody sees those marks."""
        if self._has_swaps or move.step in self._steps:
            self.marker.inherit(last.margins)
            self.marker(move)


def _seen_by(effect: str, now: Snapshot) -> Snapshot:
    """The market once an effect, and all before it, have been applied."""
    if now.unshocked is None or effect == "credit_spread":
        return now
    stocks = now.stocks if effect == "vega" else now.unshocked.stocks
    return evolve(now, stocks=stocks, credit=now.unshocked.credit)


def _jumped(last: Marks, old: Marks, new: Marks, effect: str) -> Marks:
    """The new marks, with the old revaluations and the jump from old to new among them."""
    valuations = dict(new.valuations)
    for name in valuations.keys() & last.valuations.keys():
        was, mark = old.valuations[name], valuations[name]
        revalued = was.revalued
        if (jump := mark.with_due() - was.with_due()).any():
            revalued = _with_jump(last.valuations[name], was, effect, jump)
        valuations[name] = evolve(mark, revalued=revalued)
    return Marks(new.step, valuations, new.margins)


def _with_jump(last: Mark, old: Mark, effect: str, jump: Floats) -> dict[str, Floats]:
    """Revaluations are cumulative, so the jump is in its own effect's and in every later one."""
    revalued, level = {}, last.value
    for place, each in enumerate(REVALUATIONS):
        if each in old.revalued or each == effect:
            level = old.revalued.get(each, level)
            revalued[each] = level + jump if place >= REVALUATIONS.index(effect) else level
    return revalued
