"""The names under which exchanges and vendors list option quotes."""

from desksim.readers.tables.columns import Columns

_NAMES = {
    "strike": "strike, strike price, K, exercise price, strike px, Basispreis",
    "type": "type, option type, call/put, put/call, C/P, P/C, CP flag, CP, right, kind, "
    "contract type, opt type, typ",
    "maturity": "expiration, expiry, maturity, expiration date, expiry date, maturity date, "
    "exp date, exdate, expire date, expires, exp, T years, years, time to maturity, "
    "time to expiry, years to expiry, TTM, T, Fälligkeit",
    "days": "days, days to expiry, days to expiration, days to maturity, DTE, T days, "
    "maturity days, expiry days",
    "bid": "bid, bid price, best bid",
    "ask": "ask, ask price, offer, offer price, best ask, best offer",
    "price": "mid, mid price, price, option price, mark, premium, settle, settlement price",
    "last": "last, last price, last sale, close",
    "call": "calls, call, call price, call mid",
    "put": "puts, put, put price, put mid",
    "call_bid": "call bid, calls bid, c bid, bid call",
    "call_ask": "call ask, calls ask, c ask, ask call",
    "put_bid": "put bid, puts bid, p bid, bid put",
    "put_ask": "put ask, puts ask, p ask, ask put",
    "contract": "contract symbol, option symbol, contract name, contract, option",
    "underlying": "underlying, ticker, underlying symbol, symbol, root, root symbol",
    "spot": "spot, spot price, stock price, underlying price, underlying last, S0, S",
    "date": "valuation date, quote date, as of date, as of, date",
    "style": "style, exercise style, exercise",
}
COLUMNS = Columns({key: names.split(", ") for key, names in _NAMES.items()}, required=["strike"])
