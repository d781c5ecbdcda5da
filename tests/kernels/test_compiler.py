import os
import shutil
import subprocess
import sys

import pytest

from desksim.kernels import compiler

KERNEL = """
from desksim.compiler import kernel

@kernel
def doubled(number):
    return 2 * number
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it moves the cache by XDG_CACHE_HOME")
def test_a_package_that_cannot_be_written_to_compiles_once_and_says_so(tmp_path):
    (package := tmp_path / "desksim").mkdir()
    shutil.copy(compiler.__file__, package)
    (package / "__init__.py").touch()
    (package / "sums.py").write_text(KERNEL)
    (package / "__pycache__").touch()  # Unlike permissions, a file in the way stops root too.
    environment = {key: each for key, each in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    command = [sys.executable, "-c", "from desksim.sums import doubled; print(doubled(21))"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        for _ in range(2)
    )
    assert (first.stdout, second.stdout) == ("42\n", "42\n")
    assert "compiling" in first.stderr
    assert second.stderr == ""
