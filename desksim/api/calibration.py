"""Model parameters from a file of option quotes."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from attrs import frozen

from desksim.api.rate_calibration import RateCalibration, calibrate_rates
from desksim.errors import InputError, one_of
from desksim.market import Market, Stock
from desksim.market.curves import Curve
from desksim.models import MODELS
from desksim.models.calibration.carry import TermStructure
from desksim.models.calibration.fit import Fit, fit
from desksim.models.calibration.forwards import Known
from desksim.models.calibration.smiles import Selection
from desksim.parameters import Parameters, day, name, parameter, table
from desksim.readers.file_names import as_path, label
from desksim.readers.market_data.chains import read_chain
from desksim.readers.options import FileOptions
from desksim.report.numerals import counted

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

HULL_WHITE = "hull_white"


class Calibration:
    """A model fitted to a chain. `calibrate` gives one, and printing it gives a summary."""

    def __init__(self, fit: Fit, name: str, source: str, valuation_date: date | None) -> None:
        self.name = name
        """The stock's name."""
        carry = fit.carry
        paid = _by_tenor(carry.dividend_yield, fit)
        self.stock = Stock(spot=carry.spot, dividend_yield=paid, model=fit.model)
        """With the fitted `model`, and the dividend yields that the forwards imply."""
        self.rate = round(carry.rate, 6) + 0.0
        """The flat risk-free rate that comes nearest to the quotes."""
        rates = _by_tenor(carry.rates)
        interest = {"curve": {"zero_rates": rates}} if isinstance(rates, dict) else {"rate": rates}
        self.market = Market.from_table(interest | {"stocks": {name: self.stock}})
        """The stock with its rate or curve, for a scenario that is built in Python."""
        self.error = fit.error
        """The root mean square error in volatility points: 1 is a volatility of 0.01."""
        self.flat_error = fit.flat_error
        """The same error for the single volatility that fits best."""
        self.dropped = dict(fit.dropped)
        """How many quotes were left out, by reason."""
        self._fit = fit
        when = f" on {valuation_date}" if valuation_date else ""
        self._title = f"{name}{when}: {fit.model.name} fitted to {source}"

    def __repr__(self) -> str:
        """What was fitted, how well, and which quotes were left out."""
        found, dropped = self._fit, sum(self.dropped.values())
        interest = self.market.rate if self.market.curve is None else self.market.curve.zero_rates
        values = {
            "spot": self.stock.spot,
            "rate": interest,
            "dividend_yield": self.stock.dividend_yield,
        }
        lines = [f"{self._title}.", self._errors, ""]
        lines += [
            f"  {key:<22}{_shown(value):>12}" + "  at a bound" * (key in found.at_bounds)
            for key, value in (values | found.model.to_table()).items()
        ]
        expiries = counted(len(found.market), "expiry", "expiries")
        lines += ["", f"Fitted {found.quotes:,} quotes at {expiries}, and dropped {dropped:,}."]
        lines += [f"  {count:>7,}  {reason}" for reason, count in self.dropped.items()]
        return "\n".join(lines)

    @cached_property
    def quotes(self) -> "pd.DataFrame":
        """The fitted quotes: `maturity`, `forward`, `strike`, `market_vol`, `model_vol`."""
        import pandas as pd

        rows = [
            (market.maturity, market.forward, *quote)
            for market, fitted in zip(self._fit.market, self._fit.fitted, strict=True)
            for quote in zip(market.strikes, market.vols, fitted.vols, strict=True)
        ]
        return pd.DataFrame(
            rows, columns=["maturity", "forward", "strike", "market_vol", "model_vol"]
        )

    def toml(self) -> str:
        """The market's tables, to paste into a scenario file."""
        import tomli_w

        tables = tomli_w.dumps({"market": self.market.to_table()})
        return f"# {self._title}.\n# {self._errors}\n{tables}"

    def plot(self) -> "Figure":
        """The market's smiles and the model's, as a matplotlib figure that shows in a notebook."""
        from desksim.report.smile import smile_figure

        return smile_figure(self._fit, self._title)

    @property
    def _errors(self) -> str:
        return (
            f"Root mean square error {self.error:.2f} volatility points, against "
            f"{self.flat_error:.2f} for a flat volatility of {self._fit.flat_vol:.4f}."
        )


def _by_tenor(rates: TermStructure, fit: Fit | None = None) -> float | dict[str, float]:
    """Rates under the tenors of a scenario. Given a fit, only those of its expiries."""
    if not isinstance(rates, dict):
        return rates
    times = rates if fit is None else [smile.maturity for smile in fit.market]
    days = {time: round(365 * time, 6) for time in times if time > 0.6 / 365}
    return {f"{n:.0f}D" if n.is_integer() else f"{t:.6f}Y": rates[t] for t, n in days.items()}


def _shown(value: Any) -> str:
    if isinstance(value, dict):
        return f"{min(value.values()):.4g} to {max(value.values()):.4g}, by expiry"
    return f"{value:.6g}"


@frozen(kw_only=True)
class _Reading(Parameters):
    name: str | None = parameter(name, None)
    valuation_date: date | None = parameter(day, None)
    files: FileOptions | None = parameter(table(FileOptions), None)


@overload
def calibrate(
    chain: str | PathLike[str], *, model: Literal["hull_white"], **keywords: Any
) -> RateCalibration: ...
@overload
def calibrate(chain: str | PathLike[str], *, model: str, **keywords: Any) -> Calibration: ...
def calibrate(  # type: ignore[misc]
    chain: str | PathLike[str],
    *,
    model: str,
    name: str | None = None,
    valuation_date: date | str | None = None,
    spot: float | None = None,
    rate: float | None = None,
    dividend_yield: float | None = None,
    least_days: float = 7,
    most_days: float | None = None,
    least_delta: float = 0.01,
    files: Mapping[str, Any] | None = None,
    curve: str | PathLike[str] | Curve | Mapping[str, Any] | None = None,
    index: str | None = None,
) -> Calibration | RateCalibration:
    """Fit a model to the option quotes of a plain table, a Cboe download or a yfinance dump.

    `model` is "black_scholes", "merton", "kou" or "heston". The stock's `name`, the
    `valuation_date` and the `spot` come from the file, and the `rate` and the `dividend_yield`
    from put-call parity, unless they are given. Quotes are fitted from `least_days` to
    `most_days` before expiry, and down to a delta of `least_delta`. `files` holds the keys of a
    scenario's `[files]` table. The result is a `Calibration`.

    With `model="hull_white"` the file holds at-the-money normal swaption volatilities, and the
    result is a `RateCalibration`. It needs a flat `rate` or a `curve`: a scenario file, a `Curve`,
    or a table file of rates, whose par rates are on `index`.
    """
    one_of("model", model, [*MODELS, HULL_WHITE])
    reading = _Reading.from_table({"name": name, "valuation_date": valuation_date, "files": files})
    known = Known(spot=spot, rate=rate, dividend_yield=dividend_yield)
    selection = Selection(least_days=least_days, most_days=most_days, least_delta=least_delta)
    path = as_path(chain, "chain")
    of_others = {
        "name": name,
        "spot": spot,
        "dividend_yield": dividend_yield,
        "most_days": most_days,
    }
    for key, given in (
        of_others if model == HULL_WHITE else {"curve": curve, "index": index}
    ).items():
        if given is not None:
            raise InputError(f"{key}: has no use with the model {model}. Leave it out.")
    if model == HULL_WHITE:
        options, today = reading.files or FileOptions(), reading.valuation_date
        return calibrate_rates(
            path, curve=curve, index=index, rate=known.rate, valuation_date=today, options=options
        )
    quotes = read_chain(path, reading.files, valuation_date=reading.valuation_date)
    try:
        found = fit(quotes, model, known=known, selection=selection)
    except InputError as error:
        raise error.within(label(path)) from None
    stock = reading.name or quotes.underlying or "STOCK"
    return Calibration(found, stock, label(Path(path.name)), quotes.valuation_date)
