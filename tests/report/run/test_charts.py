import numpy as np
import pytest

from desksim import InputError
from tests.cases import profile
from tests.report.run.runs import run


def test_a_profile_has_a_line_for_each_desk():
    (axes,) = run("full").chart("total", statistic="std").axes
    for line, desk in zip(axes.lines, ("trading", "xva", "bank"), strict=True):
        assert line.get_ydata() == pytest.approx(profile(run("full"), desk, "total")[1], abs=1e-6)
    assert (axes.get_xlabel(), axes.get_ylabel()[-10:]) == ("Time (years)", "(currency)")


def test_a_chart_of_pnl_has_the_full_change_too():
    *_, change = run("full").chart("pnl_portfolio").axes[0].lines
    expected = np.diff(profile(run("full"), "bank", "total")[0])
    assert change.get_ydata() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("desk", ["xva", "xVA desk"])
def test_a_distribution_holds_every_path_of_its_desk(desk):
    (axes,) = run("full").chart("terminal_wealth", desk=desk).axes
    shares, edges, _ = axes.patches[0].get_data()
    wealth = run("full").terminal.xva
    assert shares.sum() == pytest.approx(100)
    assert (edges[0], edges[-1]) == (wealth.min(), wealth.max())


def test_the_bars_of_the_attribution_add_up_to_the_mean():
    (axes,) = run("full").chart("attribution", desk="bank").axes
    total = sum(bar.get_width() for bar in axes.patches)
    assert total == pytest.approx(run("full").terminal.bank.mean())


def test_an_exposure_chart_is_of_the_netting_set_that_is_named():
    (axes,) = run("large book").chart("exposure", netting_set="Client 7").axes
    rows = run("large book").exposures.query("netting_set == 'Client 7'")
    drawn = np.array([line.get_ydata() for line in axes.lines])
    assert drawn == pytest.approx(rows[["epe", "ene", "pfe"]].to_numpy().T, abs=0.1)


def test_windows_are_drawn_by_their_start_date():
    (line,) = run("windows").chart("windows").axes[0].lines
    assert line.get_xdata()[0] == pytest.approx(2006, abs=0.01)
    assert line.get_ydata().tolist() == run("windows").terminal.bank.tolist()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("exposures", {}, "name: .* Did you mean 'exposure'"),
        (None, {}, "name: cannot be None"),
        ("total", {"desk": "xva"}, "desk: .* trading, bank"),
        ("total", {"statistic": "median"}, "statistic: cannot be 'median'"),
        ("exposure", {"desk": "bank"}, "desk: .* takes only netting_set"),
        ("exposure", {"netting_set": "client"}, "Did you mean 'Client'"),
        ("windows", {}, "windows of a history"),
    ],
)
def test_a_chart_that_the_run_lacks_is_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        run("ignored").chart(name, **options)
