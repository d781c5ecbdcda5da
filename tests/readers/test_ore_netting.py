"""ORE's netting file, read through a scenario."""

import math

import pytest

import desksim
from desksim.errors import InputError, InputWarning

SCENARIO = """
netting = "netting.xml"
simulation = { steps_per_year = 26 }
market = { rate = 0, stocks = { A = { spot = 100, vol = 0.2 } } }
counterparties = { C = { hazard_rate = 0, csa = { threshold = 7 } } }
[[trades]]
type = "forward"
underlying = "A"
strike = 100
maturity = 1
quantity = 1
counterparty = "C"
netting_set = "N"
"""
ID = "<NettingSetId>N</NettingSetId>"


def tags(**terms):
    return "".join(f"<{tag}>{text}</{tag}>" for tag, text in terms.items())


@pytest.fixture
def read(tmp_path):
    def read(details, head=ID, overrides=None, name="N"):
        sets = tags(NettingSet=head + tags(CSADetails=details))
        (tmp_path / "netting.xml").write_text(tags(NettingSetDefinitions=sets))
        (tmp_path / "s.toml").write_text(SCENARIO.replace('"N"', f'"{name}"'), encoding="utf-8")
        scenario = desksim.load_scenario(tmp_path / "s.toml", overrides=overrides or {})
        return scenario.counterparties["C"].agreement(name)

    return read


@pytest.mark.filterwarnings("error")
def test_the_terms_become_an_agreement_that_opens_as_called(read):
    details = tags(
        ThresholdPay=100,
        ThresholdReceive=200,
        MinimumTransferAmountPay=5,
        MinimumTransferAmountReceive=5,
        IndependentAmount=tags(IndependentAmountHeld=-30, IndependentAmountType="FIXED"),
        MarginPeriodOfRisk="4W",
        CollateralCompoundingSpreadPay="0.00",
    )
    assert read(details) == desksim.Csa(
        bank_threshold=100,
        client_threshold=200,
        minimum_transfer=5,
        independent_amount=-30,
        margin_period_days=28,
        opening_balance="called",
    )


@pytest.mark.parametrize(
    ("kind", "band"), [("CallOnly", (-math.inf, 0)), ("PostOnly", (0, math.inf))]
)
def test_under_a_one_way_agreement_one_side_never_posts(read, kind, band):
    assert read(tags(Bilateral=kind)).unsecured == band


def test_an_inactive_agreement_is_none_whatever_the_counterparty_has(read):
    assert read("", ID + tags(ActiveCSAFlag="false")) is None


def test_a_set_that_the_file_lacks_keeps_its_counterpartys_agreement(read):
    with pytest.warns(InputWarning, match="does not define 'N'"):
        assert read("", tags(NettingSetId="Other")).threshold == 7


def test_a_set_is_found_by_the_details_that_name_it(read):
    head = tags(NettingSetDetails=ID + tags(AgreementType="ISDA", LegalEntityId="UK"))
    assert read(tags(ThresholdPay=3), head, name="N (LegalEntityId UK)").bank_threshold == 3


def test_the_scenarios_own_keys_override_the_files(read):
    own = {"counterparties.C.csa_by_netting_set.N": {"opening_balance": 12, "threshold": 4}}
    csa = read(tags(ThresholdPay=3), overrides=own)
    assert (csa.opening_balance, csa.unsecured, csa.margin_period_days) == (12, (-4, 4), 14)


@pytest.mark.parametrize(
    ("tag", "text"),
    [
        ("ApplyInitialMargin", "true"),
        ("CollateralCompoundingSpreadPay", "0.001"),
        ("CallFrequency", "1W"),
        ("MinimumTransferAmountPay", "9"),
        ("CSACurrency", "EUR"),
    ],
)
def test_a_term_that_is_not_modelled_is_named(read, tag, text):
    with pytest.warns(InputWarning, match=f"not modelled: {tag} '{text}"):
        read(tags(**{tag: text}))


@pytest.mark.parametrize(
    ("tag", "text"),
    [("ThresholdPay", "1,000"), ("Bilateral", "Both"), ("MarginPeriodOfRisk", "14")],
)
def test_a_bad_term_is_refused_with_its_line(read, tag, text):
    with pytest.raises(InputError, match=rf"netting\.xml, line 1, {tag}: cannot be '{text}'"):
        read(tags(**{tag: text}))


@pytest.mark.filterwarnings("error")
def test_a_name_is_found_when_its_accent_is_saved_apart_from_its_letter(read):
    head = tags(NettingSetId="Cre&#x301;dit")
    assert read(tags(ThresholdPay=100), head, name="Crédit").bank_threshold == 100
