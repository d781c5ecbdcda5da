import json
import re
import shutil
import warnings
from importlib.metadata import version

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from pandas.testing import assert_frame_equal

import desksim
from desksim import InputError, InputWarning, RunError
from desksim.analysis.log import Recorder
from desksim.api import saving
from desksim.engine import logs
from desksim.files.stored import log_files
from desksim.files.stored.manifest import Checksum, Manifest, names_in
from tests.cases import RISKLESS, history, paper, run_of

TABLES = "terminal", "profiles", "exposures", "events", "marks"
RESULTS = "summary.json", "scenario.toml", "terminal.parquet", "profiles.parquet"
LOG = "events.parquet", "marks.parquet", "valuations.parquet"


@pytest.fixture(scope="module")
def run():
    return run_of(paper(client={"hazard_rate": 1}, simulation={"keep_paths": 8}))


@pytest.fixture(scope="module")
def original(run, tmp_path_factory):
    run.save(folder := tmp_path_factory.mktemp("stored") / "run")
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


@pytest.fixture
def no_simulation(monkeypatch):
    monkeypatch.setattr(logs, "Plan", None)


def edit_table(path, change):
    change(pd.read_parquet(path)).to_parquet(path)


def list_again(folder):
    """As one who covers up an edit would."""
    (folder / "manifest.json").unlink()
    Manifest.write(folder)


def messages(audit):
    return "\n".join(map(str, audit.findings))


def test_a_run_folder_has_the_promised_files(original):
    diagrams = [f"diagrams/{at}.svg" for at in ("inception", "default", "maturity", "all")]
    others = "exposures.parquet", "manifest.json", "report.html"
    assert set(names_in(original)) == {*RESULTS, *LOG, *diagrams, *others}


def test_a_stored_run_opens_as_it_was_with_no_simulation(run, original, no_simulation):
    stored = desksim.load_run(original)
    assert stored.summary == run.summary == json.loads((original / "summary.json").read_text())
    assert stored.scenario == run.scenario
    for table in TABLES:
        assert_frame_equal(getattr(stored, table), getattr(run, table), check_exact=True)
    assert_frame_equal(stored.journal(path=7), run.journal(path=7), check_exact=True)
    assert_frame_equal(stored.explain(path=7), run.explain(path=7), check_exact=True)
    assert stored.audit() == desksim.Audit(paths=8)


def test_other_programs_read_the_tables_as_desksim_does(run, original):
    for table in TABLES:
        assert_frame_equal(pd.read_parquet(original / f"{table}.parquet"), getattr(run, table))


def test_the_summary_names_the_versions_that_made_it(original):
    versions = desksim.load_run(original).summary["versions"]
    assert versions["desksim"] == desksim.__version__
    assert (versions["numpy"], versions["pyarrow"]) == (np.__version__, version("pyarrow"))


def test_the_stored_scenario_repeats_the_run(run, original):
    again = desksim.simulate(desksim.load_scenario(original / "scenario.toml"), workers=1)
    assert again.summary == run.summary


def test_a_path_that_was_not_kept_is_regenerated_and_checked(run, folder):
    assert_frame_equal(
        desksim.load_run(folder).journal(path=15), run.journal(path=15), check_exact=True
    )
    edit_table(folder / "terminal.parquet", lambda rows: rows.assign(xva=rows.xva + 0.01))
    list_again(folder)
    with pytest.raises(RunError, match="Path 15 does not come out as it did: the xVA desk"):
        desksim.load_run(folder).journal(path=15)


@pytest.mark.parametrize("harm", ["truncated", "flipped", "missing"])
@pytest.mark.parametrize("name", [*RESULTS, "exposures.parquet", *LOG])
def test_a_harmed_file_is_reported_by_name(folder, name, harm):
    data = bytearray((folder / name).read_bytes())
    data[len(data) // 2] ^= 1
    (folder / name).write_bytes(data[:-20] if harm == "truncated" else data)
    if harm == "missing":
        (folder / name).unlink()
    reason = rf"{name}: (has changed|is missing)"
    if name in LOG:
        stored = desksim.load_run(folder)
        assert re.search(reason, messages(stored.audit()))
        with pytest.raises(InputError, match=reason):
            stored.journal(path=0)
    else:
        with pytest.raises(InputError, match=reason):
            desksim.load_run(folder)


def test_a_log_that_changes_while_its_run_is_open_is_not_trusted(folder):
    stored = desksim.load_run(folder)
    stored.journal(path=0)
    edit_table(folder / "events.parquet", lambda rows: rows.assign(amount=1.0))
    with pytest.raises(InputError, match=r"events\.parquet: has changed"):
        stored.journal(path=0)


def test_a_log_is_checked_once_when_it_is_first_read(original, monkeypatch):
    checked, checksum = [], Checksum.of
    monkeypatch.setattr(Checksum, "of", lambda file: checked.append(file.name) or checksum(file))
    stored = desksim.load_run(original)
    assert str(original / "events.parquet") not in checked
    stored.journal(path=0), stored.journal(path=1)
    assert checked.count(str(original / "events.parquet")) == 1


@pytest.mark.parametrize("covered_up", [False, True])
def test_the_audit_traces_an_edited_amount_to_its_file_and_its_event(folder, covered_up):
    events = pd.read_parquet(folder / "events.parquet")
    row = events.index[(events.path == 3) & (events.kind == "interest")][1]
    events.loc[row, "amount"] += 1
    events.to_parquet(folder / "events.parquet")
    if covered_up:
        list_again(folder)
    found = desksim.load_run(folder).audit().findings
    assert ("events.parquet: has changed" in found[0].message) is not covered_up
    wrong = found[not covered_up]
    assert (wrong.path, wrong.kind, wrong.event) == (3, "interest", events.event[row])


@pytest.mark.parametrize("name", ["events.parquet", "valuations.parquet"])
@pytest.mark.parametrize(
    "change",
    [
        lambda rows: rows.drop(columns="step"),
        lambda rows: rows.iloc[:0],
        lambda rows: rows[rows.path != 2],
        lambda rows: rows[rows.step != 2],
        lambda rows: rows.assign(path=rows.path + 100),
        lambda rows: rows.assign(step="one"),
        lambda rows: rows.mask(rows.path == 1),
        lambda rows: rows.assign(amount=np.inf, value=np.nan),
    ],
)
def test_any_edit_of_a_log_gives_findings_beyond_its_checksum(folder, name, change):
    edit_table(folder / name, change)
    first, *others = desksim.load_run(folder).audit().findings
    assert f"{name}: has changed" in first.message
    assert others


def test_a_report_may_be_deleted_but_not_edited(folder):
    (folder / "report.html").unlink()
    assert desksim.load_run(folder).audit().passed
    (folder / "diagrams" / "all.svg").write_text("<svg/>")
    assert "all.svg: has changed" in messages(desksim.load_run(folder).audit())


def test_what_a_run_found_as_it_ran_fails_its_later_audit(folder):
    summary = json.loads((folder / "summary.json").read_text())
    summary["audit"] = {"passed": False, "findings": ["path 15, step 1: a wrong price."]}
    (folder / "summary.json").write_text(json.dumps(summary))
    list_again(folder)
    assert (
        messages(desksim.load_run(folder).audit()) == "as it ran, path 15, step 1: a wrong price."
    )


@pytest.mark.parametrize("name", ["manifest.json", "summary.json"])
def test_a_newer_format_is_refused(folder, name):
    listing = json.loads((folder / name).read_text())
    (folder / name).write_text(json.dumps(listing | {"format_version": 99}))
    with pytest.raises(InputError, match=r"is in format 99, .* Upgrade desksim"):
        desksim.load_run(folder)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text[:100],
        lambda text: "[]",
        lambda text: "",
        lambda text: text.replace('"size"', '"bytes"'),
        lambda text: text.replace("report.html", "../report.html"),
        lambda text: text.replace("terminal.parquet", "other.parquet"),
    ],
)
def test_a_damaged_manifest_is_reported_by_name(folder, change):
    (folder / "manifest.json").write_text(change((folder / "manifest.json").read_text()))
    with pytest.raises(InputError, match=r"manifest\.json: "):
        desksim.load_run(folder)


def test_what_is_not_a_run_is_refused_with_the_nearest_one(folder):
    for place in (folder.parent / "rnu", folder.parent):
        with pytest.raises(InputError, match=r"(no such|not a) run\. .*run'?[.?]$"):
            desksim.load_run(place)
    with pytest.raises(InputError, match="is a file"):
        desksim.load_run(folder / "summary.json")


def test_a_stored_run_is_saved_again_byte_for_byte(original, folder, tmp_path, no_simulation):
    stored = desksim.load_run(folder)
    stored.save(folder)
    stored.save(tmp_path / "copy")
    assert Manifest.read(tmp_path / "copy").files == Manifest.read(original).files


def test_a_replay_of_history_opens_with_its_dates_and_without_its_warnings(tmp_path):
    prices = history(100 + 5 * np.sin(np.arange(12)))
    run = run_of(paper(stock={"history": prices}, client=RISKLESS))
    assert list(run.scenario.warnings())
    run.save(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = desksim.load_run(tmp_path)
        assert stored.audit().passed
    assert_frame_equal(stored.terminal, run.terminal)
    assert not (tmp_path / "diagrams" / "default.svg").exists()


def test_a_policy_written_in_python_is_stored_by_name(tmp_path):
    class Idle:
        def targets(self, risk):
            return {}

    run_of(paper(hedging={"policy": Idle()}, simulation={"keep_paths": 2})).save(tmp_path)
    stored = desksim.load_run(tmp_path)
    assert stored.audit() == desksim.Audit(paths=2)
    with pytest.raises(InputError, match="Idle was written in Python"):
        stored.journal(path=2)


def test_a_run_that_kept_no_paths_is_audited_on_some_run_again(tmp_path):
    run_of(paper(simulation={"keep_paths": 0})).save(tmp_path)
    stored = desksim.load_run(tmp_path)
    assert stored.events.empty
    with pytest.warns(InputWarning, match="runs 5 of the paths again"):
        assert stored.audit() == desksim.Audit(paths=5)


def test_all_paths_stream_in_pieces_and_one_is_read_from_its_row_groups(
    tmp_path, monkeypatch, capsys
):
    whole = run_of(paper(paths=60)).events
    for module in (logs, log_files):
        monkeypatch.setattr(module, "ROWS_AT_ONCE", 2_000)
    monkeypatch.setattr(log_files, "ROWS_IN_A_GROUP", 200)
    pieces, log = [], Recorder.log
    monkeypatch.setattr(Recorder, "log", lambda own, paths: pieces.append(paths) or log(own, paths))
    run_of(paper(paths=60)).save(tmp_path)
    assert max(map(len, pieces)) <= 15
    said = re.search(r"The log of 60 paths will take about ([\d.]+) kB", capsys.readouterr().err)
    size = sum((tmp_path / name).stat().st_size for name in LOG)
    assert size / 2 < 1000 * float(said[1]) < 2 * size

    stored = desksim.load_run(tmp_path)
    assert_frame_equal(stored.events, whole, check_exact=True)
    assert stored.audit() == desksim.Audit(paths=60)
    read, read_groups = [], pq.ParquetFile.read_row_groups

    def counting(file, groups, *columns, **options):
        read.append((len(groups), file.num_row_groups))
        return read_groups(file, groups, *columns, **options)

    monkeypatch.setattr(pq.ParquetFile, "read_row_groups", counting)
    assert list(stored.journal(path=37).amount) == list(whole.amount[whole.path == 37])
    assert len(read) == 3
    assert all(used <= 2 < groups for used, groups in read)


def test_pieces_of_a_few_paths_are_run_together(monkeypatch):
    whole, run = run_of(paper(paths=8)).events, run_of(paper(paths=8))
    monkeypatch.setattr(logs, "ROWS_AT_ONCE", 1)
    blocks, recorded = [], logs.recorded
    monkeypatch.setattr(
        logs, "recorded", lambda *given: blocks.append(given[1]) or recorded(*given)
    )
    assert_frame_equal(run.events, whole, check_exact=True)
    assert blocks == [range(4), range(4, 8)]


def test_storing_a_log_tells_its_progress_date_by_date(tmp_path):
    shares = []
    run_of(paper(paths=8)).save(tmp_path, progress=shares.append)
    assert shares == sorted(shares)
    assert 0 == shares[0] < shares[1] < shares[-1] == 1


def test_a_log_that_the_disk_has_no_room_for_is_refused(run, folder, monkeypatch):
    monkeypatch.setattr(saving, "free_bytes", lambda folder: 1_000)
    monkeypatch.setattr(logs, "ROWS_AT_ONCE", 1)
    with pytest.raises(InputError, match=r"keep_paths: the log of 8 paths takes about .* kB"):
        run.save(folder)
    assert desksim.load_run(folder).audit().passed
