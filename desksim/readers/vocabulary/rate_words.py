"""The headers of curves, fixings and swaption volatilities."""

from desksim.conventions.indices import INDICES
from desksim.readers.tables.columns import Columns
from desksim.readers.tables.rate_units import with_units


def _rates(names: str) -> list[str]:
    return with_units(names.split(", "))


_INDEX = ["index", "curve", "curve name", "index name", "rate type", "benchmark"]
_NAMED = ", ".join(name for name, index in INDICES.items() if index.is_named)

CURVE_COLUMNS = Columns(
    {
        "tenor": ["tenor", "term", "maturity", "pillar", "years", "time", "maturity date", "date"],
        "par_rate": _rates("par_rate, par, swap rate, par swap rate, OIS rate, OIS, quote"),
        "zero_rate": _rates("zero_rate, zero, zero coupon rate, spot rate, zero yield"),
        "discount_factor": ["discount_factor", "discount", "DF"],
        "rate": _rates(f"rate, mid, market rate, value, {_NAMED}"),
        "index": _INDEX,
    },
    required=("tenor",),
)
FIXING_COLUMNS = Columns(
    {
        "date": ["date", "fixing date", "effective date", "observation date", "time period"],
        "rate": _rates(f"rate, fixing, fixing rate, value, obs value, close, {_NAMED}"),
        "index": _INDEX,
    },
    required=("date",),
)
SWAPTION_COLUMNS = Columns(
    {
        "expiry": [
            *("expiry", "option expiry", "option tenor", "option term", "option", "expiration"),
            *("expiry/tenor", "expiry/term", "option/swap"),
        ],
        "tenor": ["tenor", "swap tenor", "swap term", "underlying tenor", "term", "swap", "tail"],
        "vol": _rates(
            "vol, normal vol, normal volatility, volatility, ATM vol, ATM normal vol, bp vol, "
            "Bachelier vol, implied vol, quote, mid"
        ),
    },
    required=("expiry",),
)
