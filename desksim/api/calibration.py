"""Model parameters from a file of option quotes."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from desksim.errors import InputError, one_of
from desksim.market import Stock
from desksim.models import MODELS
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


class Calibration:
    """A model fitted to a chain. `calibrate` gives one, and printing it gives a summary."""

    def __init__(self, fit: Fit, name: str, source: str, valuation_date: date | None) -> None:
        self.name = name
        """The stock's name."""
        self.stock = Stock(
            spot=float(f"{fit.spot:.8g}"),
            dividend_yield=round(fit.dividend_yield, 6) + 0.0,
            model=fit.model,
        )
        """With the fitted `model`, for a scenario that is built in Python."""
        self.rate = round(fit.rate, 6) + 0.0
        """The risk-free rate for that scenario's market."""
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
        values = {"spot": found.spot, "rate": found.rate, "dividend_yield": found.dividend_yield}
        lines = [f"{self._title}.", self._errors, ""]
        lines += [
            f"  {key:<22}{value:>12.6g}" + "  at a bound" * (key in found.at_bounds)
            for key, value in (values | found.model.to_table()).items()
        ]
        expiries = counted(len(found.market), "expiry", "expiries")
        lines += ["", f"Fitted {found.quotes:,} quotes at {expiries}, and dropped {dropped:,}."]
        lines += [f"  {count:>7,}  {reason}" for reason, count in self.dropped.items()]
        return "\n".join(lines)

    @cached_property
    def quotes(self) -> "pd.DataFrame":
        """Those fitted: `maturity`, `forward`, `strike`, `market_vol`, `model_vol`."""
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

        market = {"rate": self.rate, "stocks": {self.name: self.stock.to_table()}}
        return f"# {self._title}.\n# {self._errors}\n{tomli_w.dumps({'market': market})}"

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


@frozen(kw_only=True)
class _Reading(Parameters):
    name: str | None = parameter(name, None)
    valuation_date: date | None = parameter(day, None)
    files: FileOptions | None = parameter(table(FileOptions), None)


def calibrate(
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
) -> Calibration:
    """Fit a model to the option quotes of a plain table, a Cboe download or a yfinance dump.

    `model` is "black_scholes", "merton", "kou" or "heston". The stock's `name`, the
    `valuation_date` and the `spot` come from the file, and the `rate` and the `dividend_yield`
    from put-call parity, unless they are given. Quotes are fitted from `least_days` to
    `most_days` before expiry, and down to a delta of `least_delta`. `files` holds the keys of a
    scenario's `[files]` table.
    """
    one_of("model", model, MODELS)
    reading = _Reading.from_table({"name": name, "valuation_date": valuation_date, "files": files})
    known = Known(spot=spot, rate=rate, dividend_yield=dividend_yield)
    selection = Selection(least_days=least_days, most_days=most_days, least_delta=least_delta)
    path = as_path(chain, "chain")
    quotes = read_chain(path, reading.files, valuation_date=reading.valuation_date)
    try:
        found = fit(quotes, model, known=known, selection=selection)
    except InputError as error:
        raise error.within(label(path)) from None
    stock = reading.name or quotes.underlying or "STOCK"
    return Calibration(found, stock, label(Path(path.name)), quotes.valuation_date)
