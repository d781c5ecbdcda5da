from datetime import date

import pytest

import desksim
from desksim import InputError
from desksim.instruments.swap import Swap


def leg(kind, payer, tenor, day_count, own, notionals):
    amounts = "".join(f"<Notional>{each}</Notional>" for each in notionals)
    return f"""<LegData><LegType>{kind}</LegType><Payer>{payer}</Payer><Currency>EUR</Currency>
    <Notionals>{amounts}</Notionals><DayCounter>{day_count}</DayCounter>{own}
    <ScheduleData><Rules><StartDate>20260115</StartDate><EndDate>2029-01-15</EndDate>
    <Tenor>{tenor}</Tenor><Calendar>TARGET</Calendar><Convention>MF</Convention><EndOfMonth/>
    </Rules></ScheduleData></LegData>"""


FIXED = "<FixedLegData><Rates><Rate>0.025</Rate></Rates></FixedLegData>"
FLOATING = (
    "<FloatingLegData><Index>EUR-EURIBOR-6M</Index><IsInArrears>false</IsInArrears>"
    "<Spreads><Spread>0.001</Spread><Spread>0.002</Spread></Spreads></FloatingLegData>"
)
PORTFOLIO = f"""<Portfolio><Trade id="S1"><TradeType>Swap</TradeType>
<Envelope><CounterParty>Client</CounterParty></Envelope><SwapData>
{leg("Floating", "false", "6M", "A360", FLOATING, [300, 300, 200])}
{leg("Fixed", "true", "1Y", "30E/360", FIXED, [300, 200])}
</SwapData></Trade></Portfolio>"""


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "portfolio.xml").write_text(text)
        return desksim.load_book(tmp_path / "portfolio.xml")

    return read


def test_a_swap_keeps_its_own_conventions_and_repeats_the_last_of_each_list(load):
    assert load(PORTFOLIO) == (
        Swap(
            id="S1",
            counterparty="Client",
            side="payer",
            notional=[300, 200, 200],
            fixed_rate=0.025,
            spread=[0.001, *[0.002] * 5],
            start=date(2026, 1, 15),
            maturity=date(2029, 1, 15),
            index="EURIBOR 6M",
            fixed_frequency="1Y",
            floating_frequency="6M",
            fixed_day_count="30E/360",
            floating_day_count="ACT/360",
            calendar="TARGET",
            business_day_rule="modified_following",
            fixed_business_day_rule="modified_following",
            payment_lag=0,
            fixing_lag=2,
            stub="short_last",
            end_of_month=False,
        ),
    )


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("EUR</Currency>", "USD</Currency>", "mixes 'EUR', 'USD'"),
        ("Floating</LegType>", "CMS</LegType>", "has the legs cms, fixed"),
        ("<Payer>false", "<Payer>true", "pays both of its legs"),
        ("<IsInArrears>false", "<IsInArrears>true", "has 'FloatingLegData/IsInArrears'"),
        ("<Spreads>", "<Floors><Floor>0</Floor></Floors><Spreads>", "has '.*Floor'"),
        ("<Notional>200", "<Notional>250", "has legs with different notionals"),
        ("2029-01-15", "2030-01-15", "has legs that differ in their maturity"),
        ("<SwapData>", "<TradeActions><A>Break</A></TradeActions><SwapData>", "has a break"),
        ("EURIBOR-6M", "CMS-10Y", "has the Index 'EUR-CMS-10Y'"),
        ("<EndOfMonth/>", "<FirstDate>20260301</FirstDate>", "has '.*FirstDate'"),
    ],
)
def test_any_other_swap_is_refused_by_trade(load, old, new, why):
    with pytest.raises(InputError, match=f"trade S1: {why}"):
        load(PORTFOLIO.replace(old, new, 1))
