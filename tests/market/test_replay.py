from datetime import date, timedelta

import numpy as np
import pytest

from desksim.market.history import History
from desksim.market.replay import Replay

DAYS = [date(2024, 1, 1) + timedelta(n) for n in range(11)]
RISING = np.exp(np.cumsum(np.arange(11)) / 100)
"""The return from row i is i + 1 per cent, so a return tells its row."""
REPLAY = Replay.of(
    {
        "ACME": History(dates=DAYS, prices=RISING.tolist()),
        "BOLT": History(dates=DAYS, prices=(1 / RISING).tolist()),
    }
)


def rows(returns):
    """By step and path."""
    return np.rint(np.array(list(returns)) * 100).astype(int) - 1


def test_path_i_follows_the_returns_from_the_ith_oldest_row():
    assert REPLAY.window_starts(3) == tuple(DAYS[:8])
    assert rows(REPLAY.windows("ACME", range(6, 8), 3)).T.tolist() == [[6, 7, 8], [7, 8, 9]]


def test_a_window_never_runs_past_the_newest_row():
    assert REPLAY.window_starts(11) == REPLAY.window_starts(15) == ()
    with pytest.raises(IndexError):
        REPLAY.windows("ACME", range(9), 3)


def test_a_caller_may_change_the_returns_that_it_is_given():
    next(REPLAY.windows("ACME", range(2), 3))[:] = 0
    assert rows(REPLAY.windows("ACME", range(2), 1)).tolist() == [[0, 1]]


def test_stocks_align_on_common_dates_and_lose_no_move():
    replay = Replay.of(
        {
            "ACME": History(dates=DAYS[:4], prices=[100, 110, 120, 90]),
            "BOLT": History(dates=[DAYS[0], *DAYS[2:4]], prices=[10, 20, 10]),
        }
    )
    assert replay.dropped == {"ACME": (DAYS[1],)}
    assert np.exp(replay.log_returns["ACME"]) == pytest.approx([1.2, 0.75])
    assert replay.rows_per_year == pytest.approx(365.25 * 2 / 3)


def bootstrap(paths, stock="ACME", seed=1):
    return REPLAY.bootstrap(stock, paths, 7, seed=seed, block_length=3)


def test_a_block_is_consecutive_rows_round_a_circle():
    drawn = rows(bootstrap(range(2000)))
    follows = (np.diff(drawn, axis=0) % 10 == 1).all(axis=1)
    assert follows.tolist() == [True, True, False, True, True, False]


def test_every_row_is_equally_likely_on_every_step():
    paths = 20_000
    for step in rows(bootstrap(range(paths))):
        shares = np.bincount(step, minlength=10) / paths
        assert np.abs(shares - 0.1).max() < 4 * np.sqrt(0.1 * 0.9 / paths)


def test_all_stocks_draw_the_same_rows():
    mirrored = (-returns for returns in bootstrap(range(50), "BOLT"))
    assert (rows(mirrored) == rows(bootstrap(range(50)))).all()


def test_a_path_depends_on_the_seed_and_not_on_the_other_paths():
    some = range(2490, 2510)
    assert (rows(bootstrap(some)) == rows(bootstrap(range(6000)))[:, some]).all()
    assert (rows(bootstrap(some)) != rows(bootstrap(some, seed=2))).any()
