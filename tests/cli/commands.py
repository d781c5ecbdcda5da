"""The command line, run within the test's own process."""

import math
from unittest.mock import patch

from typer.testing import CliRunner

from desksim.cli import app


def desksim_says(*arguments, charset="utf-8"):
    """Without the lines of progress, which only a slow machine would print."""
    runner = CliRunner(charset=charset)
    with patch("desksim.report.progress.PATIENCE", math.inf):
        return runner.invoke(app, list(map(str, arguments)), catch_exceptions=False)
