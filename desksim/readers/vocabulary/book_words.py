"""The words that desks use in their books, compared without case, spaces or punctuation."""

import re

from desksim.readers.tables.columns import Columns

_NAMES = {
    "type": "type, call/put, put/call, option type, C/P, P/C, call or put, put or call, CP flag, "
    "opt type, right, payoff, kind, trade type, deal type, contract type, product type, "
    "instrument type, product, instrument, typ",
    "underlying": "underlying, ticker, stock, underlier, underlyer, underlying name, "
    "underlying ticker, underlying symbol, underlying asset, und, undl, UL, symbol, equity, asset, "
    "share, RIC, security, Basiswert, sous-jacent",
    "strike": "strike, strike price, K, exercise price, strike level, strike px, delivery price, "
    "Basispreis",
    "maturity": "maturity, expiry, expiration, maturity date, expiry date, expiration date, "
    "exercise date, exp date, mat date, expires, exp, mat, maturity years, expiry years, "
    "time to maturity, time to expiry, years to maturity, years to expiry, TTM, tenor, T, "
    "Fälligkeit, échéance",
    "quantity": "quantity, qty, shares, units, number of shares, no of shares, num shares, "
    "signed quantity, position, size, volume, Menge, Anzahl, quantité, contracts, lots, "
    "number of contracts, no of contracts",
    "counterparty": "counterparty, cpty, client, counterparty name, cpty name, client name, ctpy, "
    "cparty, customer, counterparty id, cpty id, client id, Kontrahent, Gegenpartei, contrepartie",
    "id": "id, trade id, deal id, trade ref, deal ref, trade reference, trade number, trade no, "
    "deal number, deal no, reference, ref, ticket, trade, deal",
    "netting_set": "netting_set, netting set id, netting set name, netting, netting agreement, "
    "netting group, netting id, NS",
    "desk": "desk, trading desk, desk name",
    "side": "side, buy/sell, B/S, long/short, L/S, direction, bought/sold, buy or sell, "
    "long or short, sell/buy",
    "style": "style, exercise style, exercise type, exercise, option style, A/E, E/A, "
    "option exercise style, option exercise type",
    "currency": "currency, ccy, cur, curr, trade currency, strike currency, strike ccy, "
    "settlement currency, settlement ccy, underlying currency, Währung, devise",
    "multiplier": "multiplier, contract multiplier, mult, contract size, shares per contract, "
    "point value, lot size",
    "barrier": "barrier, barrier level, barrier type, knock in, knock out, KI, KO, rebate, "
    "upper barrier, lower barrier",
    "premium": "premium, premium amount, premium paid",
    "settlement": "settlement, settlement type, settlement method, delivery",
}
COLUMNS = Columns(
    {key: names.split(", ") for key, names in _NAMES.items()}
    | {"counterparty_side": ()},  # Only the user can say that a column is the other side's view.
    required=("type", "underlying", "strike", "maturity", "quantity", "counterparty"),
)

TYPES = {
    before + spelling + after: kind
    for kind, spellings in {
        "call": ("call", "calls", "c"),
        "put": ("put", "puts", "p"),
        "forward": ("forward", "forwards", "fwd", "f"),
    }.items()
    for spelling in spellings
    for before in ("", "european", "equity", "eq", "vanilla")
    for after in ("", "option", "contract")
}
EUROPEAN = {"", "european", "e", "eu", "eur", "euro", "vanilla", "na", "none"}
EARLY_EXERCISE = {"american", "bermudan"}
NOT_LIVE = {
    "cancelled",
    "canceled",
    "void",
    "voided",
    "rejected",
    "deleted",
    "terminated",
    "unwound",
}
EXOTIC = re.compile(
    "american|bermud|asian|barrier|knock|andout|andin|digital|binary|touch|lookback|quanto|basket"
    "|cliquet|autocall|swap|future|bond|variance|^fx|^cds|^cap|^floor"
)
