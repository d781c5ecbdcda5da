"""The kernel cache, tried by real processes on a small package with desksim's compiler."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from desksim.kernels import compiler

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it uses Linux's cache folders")

SOURCES = {
    "constants.py": "FACTOR = 2\n",
    "callee.py": """
from desksim.constants import FACTOR
from desksim.kernels.compiler import kernel

@kernel
def scaled(number):
    return FACTOR * number
""",
    "caller.py": """
from desksim.kernels.compiler import kernel
from . import callee

@kernel
def plus_one(number):
    return callee.scaled(number) + 1
""",
}
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
"""Writes then fail part of the way through, as on a full disk, and for root too."""


def run(folder, *, after_import="", argument=20):
    """Give the result of `plus_one` in a new process, and what that said on standard error."""
    environment = {key: each for key, each in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(folder / "user")
    program = f"from desksim.caller import plus_one\n{after_import}\nprint(plus_one({argument}))"
    command = [sys.executable, "-B", "-W", "error", "-c", program]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return float(done.stdout), done.stderr


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    (kernels := folder / "desksim" / "kernels").mkdir(parents=True)
    for name in ("compiler.py", "cache.py"):
        shutil.copy(Path(compiler.__file__).with_name(name), kernels)
    for name, source in (SOURCES | {"__init__.py": "", "kernels/__init__.py": ""}).items():
        (folder / "desksim" / name).write_text(source)
    assert run(folder) == (41, "desksim is compiling its kernels for this machine, once.\n")
    return folder


@pytest.fixture
def folder(compiled, tmp_path):
    """A copy of the package, whose cache is full."""
    return shutil.copytree(compiled, tmp_path / "copy")


def cached(folder, kernel):
    return sorted((folder / "desksim" / "__pycache__").glob(f"*.{kernel}.*"))


def edit(file, old, new):
    file.write_text(file.read_text().replace(old, new))


def test_a_change_to_a_file_that_no_kernel_uses_keeps_the_cache(folder):
    (folder / "desksim" / "other.py").write_text("FACTOR = 5\n")
    assert run(folder, after_import="import desksim.other") == (41, "")


@pytest.mark.parametrize(
    ("file", "old", "new", "result"), [("callee.py", "*", "+", 23), ("constants.py", "2", "3", 61)]
)
def test_a_kernel_is_compiled_again_when_a_file_that_it_uses_changes(
    folder, file, old, new, result
):
    edit(folder / "desksim" / file, old, new)
    assert run(folder)[0] == result


def test_a_process_that_outlives_an_upgrade_does_not_cache_its_old_code_as_the_new(folder):
    upgrade = "import pathlib; pathlib.Path('desksim/constants.py').write_text('FACTOR = 3')"
    assert run(folder, after_import=upgrade, argument=0.5)[0] == 2
    assert run(folder, argument=0.5)[0] == 2.5


def test_empty_and_damaged_cache_files_are_replaced(folder):
    (caller,), (callee,) = cached(folder, "plus_one"), cached(folder, "scaled")
    contents = bytearray(caller.read_bytes())
    contents[contents.index(b"\x7fELF") + 80] ^= 1  # In the machine code, so it still unpickles.
    caller.write_bytes(contents)
    callee.write_bytes(b"")
    result, said = run(folder)
    assert (result, "compiling" in said) == (41, True)
    assert caller.read_bytes() != contents
    assert callee.stat().st_size > 0
    assert run(folder) == (41, "")


def test_the_file_of_one_kernel_never_serves_another(folder):
    shutil.copy(*cached(folder, "scaled"), *cached(folder, "plus_one"))
    assert run(folder)[0] == 41


def test_a_full_disk_is_named_and_leaves_neither_a_part_of_a_file_nor_old_code_in_use(folder):
    cache = folder / "desksim" / "__pycache__"
    before = sorted(cache.iterdir())
    edit(folder / "desksim" / "constants.py", "2", "3")
    result, said = run(folder, after_import=FULL_DISK)
    assert result == 61
    assert said.count(f"cannot cache its kernels ({cache}: ") == 1
    assert "NUMBA_CACHE_DIR" in said
    assert sorted(cache.iterdir()) == before
    assert run(folder)[0] == 61


def make_unwritable(folder):
    """Unlike permissions, a file in the way stops root too."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.touch()


def test_a_package_that_cannot_be_written_to_is_cached_in_the_users_folder(folder):
    make_unwritable(folder / "desksim" / "__pycache__")
    assert "compiling" in run(folder)[1]
    assert run(folder) == (41, "")


def test_kernels_run_where_no_folder_can_be_written_to(folder):
    make_unwritable(folder / "desksim" / "__pycache__")
    make_unwritable(folder / "user")
    result, said = run(folder)
    assert (result, "no cache folder can be written to" in said) == (41, True)
