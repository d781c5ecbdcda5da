"""`desksim paper`."""

from typing import Annotated

import typer

from desksim.cli import options
from desksim.cli.console import FAILED, plus_minus, show
from desksim.readers.file_names import as_path


def paper(
    out: Annotated[str, typer.Option(metavar="DIR", help="The report's folder.")] = "runs/paper",
    quick: Annotated[
        bool, typer.Option("--quick", help="Run a tenth of the paths. Fewer claims are decided.")
    ] = False,
    workers: options.Workers = None,
) -> None:
    """Run the paper's experiments, and test its claims."""
    from desksim import study
    from desksim.files.stored.staging import Kind, check_destination

    folder = as_path(out, "--out")
    check_destination(folder, Kind.STUDY)
    result = study.reproduce(study.QUICK if quick else study.FULL, workers=workers, progress=True)
    show(result.text(plus_minus=plus_minus()))
    result.save(folder)
    show(f"Saved in {folder}. Open its report.html.")
    if result.findings:
        raise typer.Exit(FAILED)
