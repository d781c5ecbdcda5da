"""Files for the readers' tests, and what they should read as."""

import io
import re
import tomllib
import warnings
from datetime import date

import openpyxl
import pytest

from desksim.errors import InputError
from desksim.instruments.contracts import Trade

BOOK = """\
type,underlying,strike,maturity,quantity,counterparty
call,ACME,95.5,2027-03-19,1500,Crédit Nord
put,BOLT,1250.25,2027-06-04,-200,South Fund
"""
TRADES = (
    Trade(
        type="call",
        underlying="ACME",
        strike=95.5,
        maturity=date(2027, 3, 19),
        quantity=1500,
        counterparty="Crédit Nord",
    ),
    Trade(
        type="put",
        underlying="BOLT",
        strike=1250.25,
        maturity=date(2027, 6, 4),
        quantity=-200,
        counterparty="South Fund",
    ),
)
MARKET = """\
valuation_date = 2027-01-04

[simulation]
steps_per_year = 252

[market]
rate = 0.03

[market.stocks.ACME]
spot = 100
vol = 0.2

[market.stocks.BOLT]
spot = 1200
vol = 0.3

[counterparties."Crédit Nord"]
hazard_rate = 0.02
recovery = 0.4

[counterparties."South Fund"]
cds_spreads = {"1Y" = 0.005}
recovery = 0.4
csa = {threshold = 1000, margin_period_days = 14}
"""
SCENARIO = f"""{MARKET}
[[trades]]
type = "forward"
underlying = "ACME"
strike = 99
maturity = 1.0
quantity = 7
counterparty = "South Fund"
"""


def write(folder, content, name="file.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(**sheets):
    """The bytes of an .xlsx file with these sheets, each a list of rows."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def refusal(read, *arguments, **keywords):
    """The lines of the InputError that a reader raises."""
    with pytest.raises(InputError) as caught:
        warned(read, *arguments, **keywords)
    return list(caught.value.problems)


def warned(read, *arguments, **keywords):
    """What a reader returns, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return read(*arguments, **keywords), [str(each.message) for each in caught]


def remedies(message):
    """Each line of `[files]` that a message offers, as keywords for `FileOptions`."""
    lines = re.findall(r"columns = \{.*?\}|ignore_columns = \[.*?\]|multiplier = \d+", message)
    return [tomllib.loads(line) for line in lines]


def with_column(name, *cells, book=BOOK):
    lines = zip(book.splitlines(), (name, *cells), strict=True)
    return "".join(f"{line},{cell}\n" for line, cell in lines)


def ore_option(trade_id="T1", *, option="", data="", currency="EUR", style="European"):
    return f"""
  <Trade id="{trade_id}">
    <TradeType>EquityOption</TradeType>
    <Envelope><CounterParty>North</CounterParty><NettingSetId>N1</NettingSetId></Envelope>
    <EquityOptionData>
      <OptionData>
        <LongShort>Short</LongShort><OptionType>Put</OptionType><Style>{style}</Style>{option}
        <ExerciseDates><ExerciseDate>2027-01-06</ExerciseDate></ExerciseDates>
      </OptionData>
      <Name>ACME</Name><Currency>{currency}</Currency><Strike>95.5</Strike>
      <Quantity>10</Quantity>{data}
    </EquityOptionData>
  </Trade>"""


def portfolio(*trades):
    return f'<?xml version="1.0"?>\n<Portfolio>{"".join(trades)}\n</Portfolio>\n'
