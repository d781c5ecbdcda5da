import pytest

from desksim.report.numerals import amount, counted, decimals_for, in_words, percent


def test_an_amount_has_thousands_marks_and_a_true_minus():
    assert amount(-1234567.891) == "−1,234,567.89"
    assert amount(2.5, 1, signed=True) == "+2.5"


def test_what_rounds_to_zero_has_no_sign():
    assert amount(-1e-9) == amount(1e-9, signed=True) == "0.00"


def test_a_missing_amount_says_so():
    assert amount(None) == amount(float("nan")) == "n/a"


@pytest.mark.parametrize(("size", "decimals"), [(3e6, 0), (438, 2), (4.3, 3), (0.012, 5), (0, 2)])
def test_smaller_figures_get_more_decimals(size, decimals):
    assert decimals_for(size) == decimals


def test_a_share_is_never_rounded_to_none_or_all():
    shares = (0, 1e-6, 0.0008, 0.181, 0.99999, 1)
    assert list(map(percent, shares)) == [
        "0%",
        "under 0.01%",
        "0.08%",
        "18.1%",
        "over 99.9%",
        "100%",
    ]


def test_counts_and_lists_read_as_english():
    assert [counted(n, "year") for n in (1, 1.0, 0.25)] == ["1 year", "1 year", "0.25 years"]
    assert [in_words(list("ABC")[:n]) for n in (1, 2, 3)] == ["A", "A and B", "A, B and C"]
