"""The headers under which vendors list prices."""

from attrs import evolve

from desksim.readers.tables.columns import Columns, word

_NAMES = {
    # An adjusted close comes first, since a split is not a return.
    "price": "adj close, adjusted close, close adj, adj close price, adjusted closing price, "
    "adj price, adjusted price, adjusted, close, close/last, close price, closing price, closing, "
    "PX_LAST, last, last price, price, settle, spot, level, index level, value, Schlusskurs, "
    "Schluss, Zuletzt, Kurs, clôture, dernier, cierre, último, chiusura, zamknięcie",
    "other": "open, high, low, volume, vol, return, returns, change, change %",
    "date": "date, trade date, trading date, price date, observation date, as of date, dates, "
    "datetime, timestamp, day, time, Datum, data, fecha",
}
COLUMNS = Columns(
    {key: names.split(", ") for key, names in _NAMES.items()} | {"ticker": ()}, required=["date"]
)
"""A ticker column is known by its values, so it needs no synonyms to find the header row by."""


def columns_for(stock: str) -> Columns:
    """The columns of a stock's history. Its price may be headed `ACME Close` or just `ACME`."""
    if not word(stock):
        return COLUMNS
    prices = COLUMNS.synonyms["price"]
    own = [name for price in prices for name in (f"{stock} {price}", f"{price} {stock}")]
    return evolve(COLUMNS, synonyms={**COLUMNS.synonyms, "price": [*own, *prices, stock]})
