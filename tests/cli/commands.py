"""The command line, run within the test's own process."""

from typer.testing import CliRunner

from desksim.cli import app


def desksim_says(*arguments, charset="utf-8"):
    runner = CliRunner(charset=charset)
    return runner.invoke(app, list(map(str, arguments)), catch_exceptions=False)
