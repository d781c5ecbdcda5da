import itertools
import json
import os
import shutil
import signal
import sys
import warnings
from pathlib import Path

import pytest

from desksim import InputError, InputWarning, RunError
from desksim.files.stored import staging
from desksim.files.stored.manifest import Manifest, names_in
from desksim.files.stored.staging import Kind, check_destination, set_aside, written_whole
from tests.processes import exit_code, forked, needs_fork, wait_until

FILES = "summary.json", "events.parquet", "diagrams/all.svg"
CHANGES = {"open", "os.rename", "os.link", "os.remove", "os.rmdir", "os.mkdir", "os.chmod"}


def write(folder, text, names=FILES, then=lambda: None):
    with written_whole(folder) as staged:
        for name in names:
            (staged / name).parent.mkdir(exist_ok=True)
            (staged / name).write_text(text)
        then()


def version_in(folder):
    """The one text that all the files hold, if they are as listed."""
    manifest = Manifest.read(folder)
    assert not any(map(manifest.damage, FILES))
    (text,) = {(folder / name).read_text() for name in FILES}
    return text


@pytest.fixture
def out(tmp_path):
    write(tmp_path / "out", "first")
    return tmp_path / "out"


@pytest.fixture(params=["exchanged", "renamed"])
def can_exchange(request, monkeypatch):
    if request.param == "renamed":
        monkeypatch.setattr(staging, "exchange", lambda first, second: False)
    return request.param == "exchanged"


def test_a_new_result_replaces_all_of_the_earlier_one(out, can_exchange):
    write(out, "second", ["summary.json"])
    assert names_in(out.parent) == ["out/manifest.json", "out/summary.json"]
    assert (out / "summary.json").read_text() == "second"


@needs_fork
def test_a_kill_at_any_moment_leaves_one_whole_result_and_the_users_files(
    tmp_path, can_exchange, monkeypatch
):
    monkeypatch.setattr(staging, "flush", lambda path: None)
    probes = [tmp_path / "a", tmp_path / "b"]
    for probe in probes:
        probe.mkdir()
    is_atomic, out, seen = staging.exchange(*probes), tmp_path / "runs" / "out", set()

    def write_until_killed(moment):
        changes = itertools.count()

        def watch(event, _):
            if event in CHANGES and next(changes) == moment:
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(watch)
        write(out, "second")

    for moment in itertools.count():
        write(out, "first")
        (out / "notes.txt").write_text("mine")
        with forked(write_until_killed, moment) as writer:
            if exit_code(writer) == 0:
                break
        assert writer.exitcode == -signal.SIGKILL
        survivor = out if is_atomic else set_aside(out) or out
        seen.add(version_in(survivor))
        assert (survivor / "notes.txt").read_text() == "mine"
        write(out, "third")
        assert names_in(out.parent) == sorted(
            f"out/{name}" for name in [*FILES, "manifest.json", "notes.txt"]
        )
        shutil.rmtree(out)
    assert seen == {"first", "second"}


@needs_fork
def test_a_write_that_the_disk_refuses_leaves_the_earlier_result(out):
    def write_too_much():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        with pytest.raises(RunError, match=r"out: could not be written \(File too large\)"):
            write(out, "x" * 2000)

    with forked(write_too_much) as writer:
        assert exit_code(writer) == 0
    assert version_in(out) == "first"
    assert [each.name for each in out.parent.iterdir()] == ["out"]


@needs_fork
def test_a_second_writer_waits_its_turn(out, tmp_path):
    holding, go, said = tmp_path / "holding", tmp_path / "go", tmp_path / "said"
    said.touch()

    def hold():
        holding.touch()
        wait_until(go.exists)

    def write_later():
        sys.stderr = said.open("w", buffering=1)
        write(out, "third")

    with forked(write, out, "second", FILES, hold) as one:
        wait_until(holding.exists)
        with forked(write_later) as other:
            assert "Waiting for another desksim" in wait_until(said.read_text)
            assert version_in(out) == "first"
            go.touch()
            assert (exit_code(one), exit_code(other)) == (0, 0)
    assert version_in(out) == "third"


@needs_fork
def test_writers_that_race_never_mix_their_files(tmp_path):
    def write_often(name):
        for turn in range(15):
            write(tmp_path / "out", f"{name}{turn}")

    with (
        forked(write_often, "a") as a,
        forked(write_often, "b") as b,
        forked(write_often, "c") as c,
    ):
        assert [exit_code(each) for each in (a, b, c)] == [0, 0, 0]
    assert version_in(tmp_path / "out") in ("a14", "b14", "c14")
    assert [each.name for each in tmp_path.iterdir()] == ["out"]


def test_everything_is_flushed_before_the_folder_appears(tmp_path, monkeypatch):
    flushed = {}
    monkeypatch.setattr(
        staging, "flush", lambda path: flushed.update({path.name: (tmp_path / "out").exists()})
    )
    write(tmp_path / "out", "first")
    early = "summary.json", "events.parquet", "all.svg", "manifest.json", "diagrams", "new"
    assert flushed == dict.fromkeys(early, False) | {tmp_path.name: True}


def test_an_interrupted_first_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "out", "first", then=lambda: signal.default_int_handler(2, None))
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("can_link", [True, False])
def test_what_a_user_added_or_edited_is_kept(out, can_exchange, can_link, monkeypatch):
    if not can_link:
        monkeypatch.setattr(staging, "_link_users_files", lambda earlier, new: None)
    (out / "empty").mkdir()
    (out / "notes").mkdir()
    for name in ("notes/a.txt", "diagrams/mine.png", "diagrams/default.svg", "summary.json"):
        (out / name).write_text(f"my {name}")
    with pytest.warns(InputWarning, match="your own version is kept") as caught:
        write(out, "second", [*FILES, "diagrams/default.svg"])
    assert len(caught) == 2
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        write(out, "third")
    assert version_in(out) == "third"
    assert (out / "empty").is_dir()
    kept = (
        "notes/a.txt",
        "diagrams/mine.png",
        "diagrams/default.yours-1.svg",
        "summary.yours-1.json",
    )
    for name in kept:
        assert (out / name).read_text() == f"my {name}".replace(".yours-1", "")


@needs_fork
def test_a_link_in_a_result_is_kept_and_not_followed(out, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "book.csv").write_text("mine")
    (out / "data").symlink_to(tmp_path / "data")
    (tmp_path / "latest").symlink_to(out)
    write(tmp_path / "latest", "second")
    assert (tmp_path / "latest").is_symlink()
    assert version_in(out) == "second"
    assert (out / "data").is_symlink()
    assert (out / "data" / "book.csv").read_text() == "mine"


@pytest.mark.parametrize(
    "files",
    [
        {"thesis.tex": "mine"},
        {"manifest.json": '{"name": "a web app"}', "app.js": "mine"},
        {"manifest.json": json.dumps({"written_by": "desksim", "format_version": 99, "files": {}})},
    ],
)
def test_a_folder_that_this_release_did_not_write_is_never_replaced(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match="will not replace it"):
        write(tmp_path, "first")
    assert {name: (tmp_path / name).read_text() for name in names_in(tmp_path)} == files


def test_a_folder_that_a_user_fills_during_the_write_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="will not replace it"):
        write(tmp_path, "first", then=(tmp_path / "thesis.tex").touch)
    assert names_in(tmp_path) == ["thesis.tex"]


def test_an_empty_folder_is_used_and_missing_parents_are_made(tmp_path):
    write(tmp_path, "first")
    write(tmp_path / "a" / "b", "second")
    assert (version_in(tmp_path), version_in(tmp_path / "a" / "b")) == ("first", "second")


@pytest.mark.parametrize(
    ("place", "reason"),
    [("summary.json", "is a file"), ("summary.json/out", "is a file"), (".", "while you are in")],
)
def test_a_place_that_cannot_take_a_result_is_refused_beforehand(out, monkeypatch, place, reason):
    monkeypatch.chdir(out)
    with pytest.raises(InputError, match=reason):
        check_destination(Path(place))


@pytest.mark.parametrize(("held", "new"), list(itertools.permutations(Kind, 2)))
def test_one_kind_of_result_never_replaces_another(tmp_path, held, new):
    write(tmp_path / "out", "first", [held.value])
    words = f"holds a {held.name.lower()}, not a {new.name.lower()}"
    with pytest.raises(InputError, match=words):
        check_destination(tmp_path / "out", new)
    with pytest.raises(InputError, match=words):
        write(tmp_path / "out", "second", [new.value])
    assert set(names_in(tmp_path)) == {"out/manifest.json", f"out/{held.value}"}
