"""Model parameters from a file of option quotes."""

from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attrs import frozen

from desksim.errors import InputError, one_of
from desksim.files.chains import read_chain
from desksim.files.file_names import label
from desksim.files.options import FileOptions
from desksim.market import Stock
from desksim.models import MODELS
from desksim.models.calibration import Fit, fit
from desksim.models.forwards import Known
from desksim.models.smiles import Selection
from desksim.parameters import Parameters, day, name, parameter, table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@frozen(eq=False, repr=False)
class Calibration:
    """A model fitted to a chain. Printing it gives a summary."""

    fit: Fit
    """The model, its errors, and the market's and the model's volatility for each quote."""
    name: str
    """Of the stock."""
    source: str
    valuation_date: date | None

    @property
    def stock(self) -> Stock:
        """The stock for a scenario that is built in Python. Its market's rate is `fit.rate`."""
        return Stock(
            spot=float(f"{self.fit.spot:.8g}"),
            dividend_yield=round(self.fit.dividend_yield, 6) + 0.0,
            model=self.fit.model,
        )

    def toml(self) -> str:
        """The market's tables, to paste into a scenario file."""
        import tomli_w

        market = {
            "rate": round(self.fit.rate, 6) + 0.0,
            "stocks": {self.name: self.stock.to_table()},
        }
        return f"# {self._title}.\n# {self._errors}\n{tomli_w.dumps({'market': market})}"

    def summary(self) -> str:
        """What was fitted, how well, and which quotes were left out."""
        found, dropped = self.fit, sum(self.fit.dropped.values())
        values = {"spot": found.spot, "rate": found.rate, "dividend_yield": found.dividend_yield}
        lines = [f"{self._title}.", self._errors, ""]
        lines += [
            f"  {key:<22}{value:>12.6g}" + "  at a bound" * (key in found.at_bounds)
            for key, value in (values | found.model.to_table()).items()
        ]
        expiries = "1 expiry" if len(found.market) == 1 else f"{len(found.market)} expiries"
        lines += ["", f"Fitted {found.quotes:,} quotes at {expiries}, and dropped {dropped:,}."]
        lines += [f"  {count:>7,}  {reason}" for reason, count in found.dropped.items()]
        return "\n".join(lines)

    def plot(self) -> "Figure":
        """The market's smiles and the model's."""
        from desksim.report.smile import smile_figure

        return smile_figure(self.fit, self._title)

    __repr__ = summary

    @property
    def _title(self) -> str:
        day = f" on {self.valuation_date}" if self.valuation_date else ""
        return f"{self.name}{day}: {self.fit.model.name} fitted to {self.source}"

    @property
    def _errors(self) -> str:
        return (
            f"Root mean square error {self.fit.error:.2f} volatility points, against "
            f"{self.fit.flat_error:.2f} for a flat volatility of {self.fit.flat_vol:.4f}."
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
    files: FileOptions | dict[str, Any] | None = None,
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
    path = Path(chain)
    quotes = read_chain(path, reading.files, valuation_date=reading.valuation_date)
    try:
        found = fit(quotes, model, known=known, selection=selection)
    except InputError as error:
        raise error.within(label(path)) from None
    stock = reading.name or quotes.underlying or "STOCK"
    return Calibration(found, stock, label(Path(path.name)), quotes.valuation_date)
