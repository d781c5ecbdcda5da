"""Hull-White from a file of swaption volatilities."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import evolve

from desksim.api.arguments import checked
from desksim.conventions.indices import index_name
from desksim.errors import InputError, warn
from desksim.files.scenario_file import read_market
from desksim.market import Market
from desksim.market.curves import Curve
from desksim.models.rates.calibration import (
    HIGHEST_REVERSION,
    HIGHEST_VOL,
    USUAL_REVERSION,
    SwaptionFit,
    fit_hull_white,
)
from desksim.readers.file_names import as_path, label
from desksim.readers.market_data.curves import read_curve
from desksim.readers.market_data.swaptions import read_swaptions
from desksim.readers.options import FileOptions

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class RateCalibration:
    """Hull-White fitted to swaptions. `calibrate` gives one, and printing it gives a summary."""

    def __init__(self, fit: SwaptionFit, market: Market, source: str, today: date | None) -> None:
        self.hull_white = fit.model
        self.market = evolve(market, hull_white=fit.model)
        """The market that it was fitted on, with the model, for a scenario in Python."""
        self.error = 1e4 * float(np.sqrt(np.mean(fit.misses**2)))
        """The root mean square error in normal volatility, in basis points a year."""
        self._fit = fit
        when = f" on {today}" if today else ""
        self._title = f"hull_white fitted to {source}{when}"

    def __repr__(self) -> str:
        """What was fitted, and how well."""
        values = [f"  {key:<22}{each:>12.6g}" for key, each in self.hull_white.to_table().items()]
        worst = int(np.abs(self._fit.misses).argmax())
        quote, miss = self._fit.quotes[worst], 1e4 * self._fit.misses[worst]
        largest = (
            f"Fitted {len(self._fit.quotes):,} swaptions. The largest miss is {miss:+.2f}, for "
            f"{quote.expiry:.4g} years into {quote.tenor:.4g}."
        )
        return "\n".join([f"{self._title}.", self._error, "", *values, "", largest])

    @cached_property
    def quotes(self) -> "pd.DataFrame":
        """The fitted quotes: `expiry`, `tenor`, `market_vol`, `model_vol`."""
        import pandas as pd

        frame = pd.DataFrame(list(self._fit.quotes), columns=["expiry", "tenor", "market_vol"])
        return frame.assign(model_vol=self._fit.vols)

    def toml(self) -> str:
        """The model's table, to paste into a scenario that has the same curve."""
        import tomli_w

        table = tomli_w.dumps({"market": {"hull_white": self.hull_white.to_table()}})
        return f"# {self._title}.\n# {self._error}\n{table}"

    def plot(self) -> "Figure":
        """The market's volatilities and the model's, by expiry, as a matplotlib figure."""
        from desksim.report.swaptions import swaption_figure

        return swaption_figure(self._fit, self._title)

    @property
    def _error(self) -> str:
        return f"Root mean square error {self.error:.2f} basis points of normal volatility."


def calibrate_rates(
    path: Path,
    *,
    curve: object,
    index: str | None,
    rate: float | None,
    valuation_date: date | None,
    options: FileOptions,
) -> RateCalibration:
    """Fit on a flat `rate`, or on a `curve`: a scenario file, a table file, or the curve itself."""
    if (curve is None) == (rate is None):
        raise InputError(
            "curve: give the curve to fit on, as a scenario file or a table of tenors and rates, "
            "or else a flat rate such as 0.03. Give one of the two."
        )
    market, today = Market(rate=rate or 0.0), None
    if curve is not None:
        market, today = _market(curve, index, valuation_date, options)
    market = market.on(today := valuation_date or today)
    quotes = read_swaptions(path, options)
    fit = fit_hull_white(quotes, market.discount_curve)
    if len(quotes) == 1:
        warn(f"One quote cannot show the reversion, so it is set to {USUAL_REVERSION:g}.")
    elif (
        not 1e-6 < fit.model.reversion < 0.999 * HIGHEST_REVERSION
        or fit.model.vol > 0.999 * HIGHEST_VOL
    ):
        warn(
            f"The fit ended on a bound, at a reversion of {fit.model.reversion:.4g}. The quotes "
            "ask for more than one factor gives, so fit only the expiries and tenors that matter."
        )
    return RateCalibration(fit, market, label(Path(path.name)), today)


def _market(
    curve: Any, index: str | None, today: date | None, options: FileOptions
) -> tuple[Market, date | None]:
    """The market of a `curve` argument, and its valuation date if it is a scenario file."""
    if isinstance(curve, Curve | Mapping):
        return Market.from_table({"curve": curve}), None
    if (path := as_path(curve, "curve")).suffix.lower() == ".toml":
        return read_market(path)
    index = None if index is None else checked("index", index, index_name)
    quotes = read_curve(path, options, index=index, today=today)
    return Market.from_table({"curve": {"index": index, **quotes}}), None
