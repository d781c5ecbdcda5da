from desksim.report import progress
from desksim.report.progress import shown_progress


def test_a_log_names_each_stage_and_its_time_left_from_the_first_second(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    told = [
        (0.5, 0.0, "fitting"),
        (1.0, 0.2, "fitting"),
        (2.0, 0.21, "fitting"),
        (5.0, 1, "fitting"),
    ]
    with shown_progress(True, "Book", main="paths") as tell:
        for now[0], share, stage in [*told, (65.0, 0.25, ""), (245.0, 1.0, "")]:
            tell(share, stage)
    assert capsys.readouterr().err.splitlines() == [
        "Book, fitting: 20% done, about 4 s left",
        "Book, paths: 25% done, about 3 min left",
    ]


def test_no_time_left_is_guessed_from_a_slow_start(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    with shown_progress(True, "Book") as tell:
        now[0] = 6.0
        tell(0.005)
    assert capsys.readouterr().err == "Book: 0% done\n"


def test_a_callers_function_hears_of_nothing_done_during_set_up():
    shares = []
    with shown_progress(shares.append, "Book") as tell:
        tell(0.9, "fitting")
        tell(0.1)
    assert shares == [0.0, 0.1]
