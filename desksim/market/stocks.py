"""The stocks of a scenario, as the user describes them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

from attrs import frozen

from desksim.conventions.tenors import by_tenor
from desksim.market.curves import from_zero_rates
from desksim.market.history import History
from desksim.models import MODELS, Model
from desksim.models.curves import RateCurve
from desksim.models.stocks.user_model import AbsentModel, faults_of
from desksim.parameters import (
    REFUSED,
    Opened,
    Parameters,
    Problem,
    Refusal,
    choice,
    number,
    parameter,
    refuse,
    table,
)
from desksim.records import fields_of, is_users

yearly_rate = number(-100, 100, like=0.03)
_yields = by_tenor(yearly_rate, like='{"6M" = 0.02, "2Y" = 0.015}')


def _dividend_yield(value: Any) -> Any:
    return _yields(value) if isinstance(value, Mapping) else yearly_rate(value)


def _history(value: Any) -> Any:
    if not isinstance(value, History | Mapping):
        like = "desksim.load_history(file) or desksim.History(dates=..., prices=...)"
        refuse(value, f"a price file's name in a scenario file, and in Python {like}")
    return table(History)(value)


def _model(value: Any) -> Model:
    if isinstance(value, Refusal):  # From `Stock.from_table`, which reports it with its keys.
        return value.salvage  # type: ignore[no-any-return]
    if isinstance(value, Model):
        if is_users(type(value)) and (fault := next(faults_of(value), None)):
            raise Refusal([("", fault)])
        return value
    refuse(value, "a model, such as desksim.BlackScholes(vol=0.2)")


@frozen(kw_only=True)
class Stock(Parameters):
    """A stock. In a scenario file its model's parameters stand in the same table."""

    spot: float = parameter(number(1e-8, 1e12, like=100))
    model: Model = parameter(_model)
    dividend_yield: float | dict[str, float] = parameter(_dividend_yield, 0.0, percent_from=1)
    """One yield for all time, or by tenor the average yield from today until then."""
    drift: float | None = parameter(yearly_rate, None, percent_from=1)
    """The real-world expected return, dividends included. By default the risk-free rate."""
    history: History | None = parameter(_history, None)
    """Past prices, whose returns move the stock in the model's place. The model still prices."""
    sampling: str | None = parameter(choice(("windows", "bootstrap")), None)
    """How paths are drawn from the history. By default they are its windows."""

    @property
    def dividend_curve(self) -> RateCurve:
        """The dividend yield over time."""
        if isinstance(self.dividend_yield, dict):
            return from_zero_rates(self.dividend_yield)
        return RateCurve.flat(self.dividend_yield)

    def checks(self) -> list[Iterator[Problem]]:
        return [self._has_one_source()]

    def _has_one_source(self) -> Iterator[Problem]:
        if self.history is None and self.sampling is not None:
            yield (
                "sampling",
                "has no history to sample. Give a price file as history, or remove it.",
            )
        if self.history is not None and self.drift is not None:
            yield "drift", "cannot move a stock that follows its history. Remove one of the two."

    @classmethod
    def from_table(cls, table: Mapping[str, Any], *, also_known: Iterable[str] = ()) -> Self:
        if not isinstance(table, Mapping):
            return super().from_table(table)
        keys = cls.keys()
        own = {key: value for key, value in table.items() if key in keys}
        problems: list[Problem] = []
        try:
            own["model"] = _model_of(table, [*keys, *also_known])
        except Refusal as refusal:
            own["model"], problems = refusal, [_with_hint(problem) for problem in refusal.keyed]
        try:
            stock = super().from_table(own)
        except Refusal as refusal:
            raise Refusal(refusal.keyed + problems, refusal.salvage) from None
        if problems:
            raise Refusal(problems, stock)
        return stock

    def to_table(self) -> dict[str, Any]:
        model = AbsentModel.of(self.model) if is_users(type(self.model)) else self.model
        return super().to_table() | {"model": model.name} | model.to_table()

    def opened(self) -> Opened:
        """A built-in model goes by its name and its keys, as in a file, so it can be swapped."""
        own = super().opened()
        if not is_users(type(self.model)):
            own.update({"model": self.model.name} | self.model.to_table())
        return own

    def warnings(self) -> Iterator[Problem]:
        return ((key.removeprefix("model."), why) for key, why in super().warnings())


def _model_of(table: Mapping[str, Any], also_known: list[str]) -> Model:
    """The model that a stock's table names. Beside an object, further keys change its terms."""
    given = table.get("model")
    if isinstance(given, Model):
        terms = {key: value for key, value in table.items() if key not in also_known}
        return type(given).from_table(fields_of(given) | terms) if terms else given
    if given == AbsentModel.name and "python" in table:
        return AbsentModel.from_table(table, also_known=also_known)
    return MODELS[_chosen_model(table)].from_table(table, also_known=also_known)


def _chosen_model(table: Mapping[str, Any]) -> str:
    try:
        return str(choice(MODELS)(table.get("model", "black_scholes")))
    except Refusal as refusal:
        raise Refusal([("model", why) for _, why in refusal.keyed], REFUSED) from None


def _with_hint(problem: Problem) -> Problem:
    """Point a key of another model to that model."""
    key, why = problem
    owners = [f'"{name}"' for name, model in MODELS.items() if key in model.keys()]  # noqa: SIM118
    if owners and why.startswith("is not a key"):
        return key, f"is not a key of this model. Remove it, or set model = {' or '.join(owners)}."
    return problem
