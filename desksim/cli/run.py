"""`desksim run`."""

from pathlib import Path
from typing import Annotated

import typer

import desksim
from desksim.cli import options
from desksim.cli.console import FAILED, plus_minus, show
from desksim.readers.file_names import as_path


def run(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO", help="A TOML file.")],
    out: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="The run folder. [default: runs/ and the file's name]"),
    ] = None,
    settings: options.Settings = None,
    paths: options.Paths = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    skip_unsupported: options.SkipUnsupported = False,
    json: options.Json = False,
) -> None:
    """Simulate a scenario, and write its run folder."""
    from desksim.api.saving import check_folder
    from desksim.files.stored.folder import summary_json
    from desksim.report.terminal import summary_text

    changes = options.overrides(settings, paths, seed, skip_unsupported)
    loaded = desksim.load_scenario(scenario, overrides=changes)
    folder = Path("runs", Path(scenario).stem) if out is None else as_path(out, "--out")
    check_folder(folder, loaded)
    with options.executor_at(scheduler, workers) as executor:
        result = desksim.simulate(loaded, workers=workers, executor=executor, progress=True)
    # The figures come first, so that they are not lost with a folder that cannot be written.
    if not json:
        show(summary_text(result.summary, plus_minus=plus_minus()))
    result.save(folder, progress=True)
    show(summary_json(result.summary) if json else f"Saved in {folder}. Open its report.html.")
    if not result.summary["audit"]["passed"]:
        raise typer.Exit(FAILED)
