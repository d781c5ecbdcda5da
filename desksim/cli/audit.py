"""`desksim audit`."""

import typer

import desksim
from desksim.cli.console import FAILED, show
from desksim.cli.options import RunFolder


def audit(folder: RunFolder) -> None:
    """Rebuild a run's accounts from its log, and check them.

    Each file is also held to its checksum. The exit code is 1 if anything is found.
    """
    from desksim.files.stored.manifest import Damage

    try:
        run = desksim.load_run(folder)
    except Damage as damage:
        show("\n  ".join(["Audit FAILED, before any books were read:", *damage.problems]))
        raise typer.Exit(FAILED) from None
    verdict = run.audit()
    show(str(verdict))
    if not verdict.passed:
        raise typer.Exit(FAILED)
    source = "their stored log" if run.scenario.simulation.keep_paths else "a new run of them"
    show(f"The accounts were rebuilt from {source}, and no file has changed.")
    if verdict.paths < run.summary["paths"]:
        show(f"All {run.summary['paths']:,} paths passed the same checks as they ran.")
