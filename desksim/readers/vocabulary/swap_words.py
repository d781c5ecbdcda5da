"""The words that desks and ORE use for the terms of a swap."""

import re
from collections.abc import Mapping

from desksim.readers.tables.cells import Cell, text_of
from desksim.readers.tables.columns import Columns, word
from desksim.readers.tables.rate_units import with_units
from desksim.readers.vocabulary import book_words


def _both_legs(names: str) -> dict[str, str]:
    legs = {"fixed": ("fixed", "fix"), "floating": ("floating", "float", "flt")}
    return {
        leg: ", ".join(
            f"{each} {part}{name}"
            for each in said
            for part in ("", "leg ")
            for name in names.split(", ")
        )
        for leg, said in legs.items()
    }


_FREQUENCY = _both_legs("frequency, freq, payment frequency, pay freq, tenor, period")
_DAY_COUNT = _both_legs("day count, basis, DCC, DC, day counter, day count convention")
_NAMES = {
    "type": "type, trade type, deal type, product type, instrument type, swap type, product, "
    "instrument, kind",
    "side": "side, pay/receive, pay/rec, pay/rcv, receive/pay, rec/pay, P/R, payer/receiver, "
    "pay or receive, direction, fixed leg, fixed side, fixed direction, fixed leg direction, "
    "pay/receive fixed, pay/rec fixed, bank side, position",
    "notional": "notional, notional amount, nominal, nominal amount, principal, notionals, "
    "face value, face, amount, size, Nominalbetrag, notionnel",
    "fixed_rate": "fixed_rate, fixed coupon, fix rate, fixed leg rate, swap rate, coupon, "
    "coupon rate, contract rate, fixed, rate, Festzins, Festsatz, taux fixe",
    "start": "start, start date, effective date, effective, value date, accrual start, begin, "
    "Startdatum, Beginn",
    "maturity": "maturity, maturity date, end date, end, termination date, termination, mat date, "
    "expiry, expiry date, maturity years, tenor, swap tenor, term, Fälligkeit, échéance",
    "index": "index, floating index, float index, floating rate index, floating rate option, "
    "reference rate, ref rate, rate index, benchmark, floating rate, float rate, index name",
    "index_term": "index tenor, index term, designated maturity",
    "spread": "spread, floating spread, float spread, floating leg spread, margin",
    "fixed_frequency": _FREQUENCY["fixed"],
    "floating_frequency": _FREQUENCY["floating"],
    "fixed_day_count": _DAY_COUNT["fixed"],
    "floating_day_count": _DAY_COUNT["floating"],
    "calendar": "calendar, holiday calendar, holidays, business centres, business centers",
    "business_day_rule": "business_day_rule, business day convention, BDC, date adjustment",
    "fixed_business_day_rule": "fixed_business_day_rule",
    "payment_lag": "payment_lag, pay lag, payment delay, pay delay",
    "fixing_lag": "fixing_lag, fixing days, reset lag",
    "stub": "stub, stub type",
    "end_of_month": "end_of_month, EOM, month end",
}
_SHARED = ("counterparty", "id", "netting_set", "desk", "currency", "premium")
SWAP_COLUMNS = Columns(
    {key: names.split(", ") for key, names in _NAMES.items()}
    | {key: with_units(_NAMES[key].split(", ")) for key in ("fixed_rate", "spread")}
    | {key: book_words.COLUMNS.synonyms[key] for key in _SHARED},
    required=("notional", "fixed_rate", "maturity", "counterparty"),
)

SWAP_TYPE = re.compile(
    r"(payer|receiver)?(plain)?(vanilla)?(amorti[sz]ing)?"
    r"(swap|irs|ois|oisswap|irswap|(interestrate|overnightindex(ed)?|fixed(to|vs)?float(ing)?)(swap)?)?"
    r"(payer|receiver)?"
)
"""Whatever else a type column says is another product."""
NOT_MODELLED = re.compile(
    "^cap|^floor|callable|cancel|^break|gearing|leverage|multiplier|amorti|arrears|lookback"
    "|lockout|averag|upfront|exchange$|^(pay|rec|receive|leg.)(leg)?(currency|ccy)"
)
"""Headers of terms that would change a swap's value, if a row has any."""


def _meanings(spellings: Mapping[str, str]) -> dict[str, str]:
    return {word(each): key for key, more in spellings.items() for each in (key, *more.split(", "))}


MEANINGS = {
    "side": _meanings(
        {
            "payer": "pay, p, pays, paying, pay fixed, pay fix, payer swap, fixed payer, "
            "receive float, receive floating, rec float, Zahler",
            "receiver": "receive, rec, rcv, r, receives, receiving, receive fixed, rec fixed, "
            "rcv fixed, rec fix, receiver swap, fixed receiver, pay float, pay floating, Empfänger",
        }
    ),
    "frequency": _meanings(
        {
            "1Y": "12M, annual, annually, yearly, A",
            "6M": "semiannual, semiannually, semi, half yearly, S, SA",
            "4M": "4 months",
            "3M": "quarterly, Q",
            "2M": "bimonthly",
            "1M": "monthly, M",
        }
    ),
    "day_count": _meanings(
        {
            "ACT/360": "A360, Actual/360",
            "ACT/365F": "A365, A365F, ACT/365, Actual/365, Actual/365 (Fixed), ACT/365 Fixed",
            "30/360": "T360, 30/360 (Bond Basis), bond basis",
            "30E/360": "30E/360 (Eurobond Basis), 30/360 (Eurobond Basis), eurobond basis",
            "ACT/ACT": "Actual/Actual, ACT/ACT ISDA, Actual/Actual (ISDA), ActActISDA",
        }
    ),
    "business_day_rule": _meanings(
        {
            "modified_following": "MF, mod following, modfollow",
            "following": "F",
            "preceding": "P",
            "unadjusted": "U, none",
        }
    ),
    "stub": _meanings(
        {
            "short_first": "short front, short initial, short start, front",
            "long_first": "long front, long initial, long start",
            "short_last": "short back, short final, short end, back",
            "long_last": "long back, long final, long end",
        }
    ),
}
"""By kind of term, what each word stands for."""
_CALENDARS = _meanings(
    {
        "TARGET": "TGT, EUR, EUTA, TARGET2",
        "SOFR": "US-SOFR, USGS",
        "US": "USD, USA, US-SET, NYB, USNY, New York",
        "UK": "GBP, GB, GBR, LNB, GBLO, London",
        "weekends": "WeekendsOnly",
        "none": "NullCalendar",
    }
)
FLAGS = dict.fromkeys(("true", "yes", "y", "1"), True) | dict.fromkeys(
    ("false", "no", "n", "0"), False
)


def calendar_of(cell: Cell) -> str | None:
    """A calendar, or several that are joined by a comma or a plus sign."""
    parts = [_CALENDARS.get(word(part)) for part in re.split("[,+]", text_of(cell)[:200])]
    return None if None in parts else "+".join(sorted(set(map(str, parts))))
