"""`desksim calibrate`."""

from typing import Annotated

import typer

import desksim
from desksim.cli.console import export, tell
from desksim.errors import InputError
from desksim.readers.file_names import as_path

PLOTS = ".svg", ".png", ".pdf"

FromParity = Annotated[
    float | None, typer.Option(metavar="DECIMAL", help="[default: from put-call parity]")
]


def calibrate(
    chain: Annotated[
        str,
        typer.Argument(
            metavar="CHAIN",
            help="A plain table, a Cboe download or a yfinance dump. Or swaption volatilities.",
        ),
    ],
    model: Annotated[
        str, typer.Option(metavar="NAME", help="black_scholes, merton, kou, heston or hull_white.")
    ],
    name: Annotated[
        str | None, typer.Option("--name", help="The stock's. [default: from the file]")
    ] = None,
    valuation_date: Annotated[
        str | None, typer.Option(metavar="YYYY-MM-DD", help="[default: from the file]")
    ] = None,
    spot: Annotated[
        float | None, typer.Option(metavar="PRICE", help="[default: from the file]")
    ] = None,
    rate: FromParity = None,
    dividend_yield: FromParity = None,
    least_days: Annotated[float, typer.Option(metavar="N", help="The nearest expiry to fit.")] = 7,
    most_days: Annotated[float | None, typer.Option(metavar="N", help="The farthest.")] = None,
    least_delta: Annotated[
        float, typer.Option(metavar="DECIMAL", help="The smallest delta to fit.")
    ] = 0.01,
    files: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUE",
            help="A key of a scenario's [files], as in date_order=day_first. May be repeated.",
        ),
    ] = None,
    curve: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="For hull_white: a scenario, or a table of rates."),
    ] = None,
    index: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of that table's par rates, such as SOFR.")
    ] = None,
    plot: Annotated[
        str | None, typer.Option(metavar="FILE", help="Draw the smiles, as .svg, .png or .pdf.")
    ] = None,
) -> None:
    """Fit a model to option or swaption quotes.

    It is printed as scenario TOML. How well it fits, and which quotes were dropped, goes to
    standard error.
    """
    from desksim.files.settings import parse_setting

    picture = None if plot is None else as_path(plot, "--plot")
    if picture is not None and picture.suffix.lower() not in PLOTS:
        raise InputError(f"--plot: cannot be {plot}. End it in one of: {', '.join(PLOTS)}.")
    fitted = desksim.calibrate(
        as_path(chain, "CHAIN"),
        model=model,
        name=name,
        valuation_date=valuation_date,
        spot=spot,
        rate=rate,
        dividend_yield=dividend_yield,
        least_days=least_days,
        most_days=most_days,
        least_delta=least_delta,
        curve=curve,
        index=index,
        files=dict(map(parse_setting, files or ())),
    )
    tell(f"{fitted}\n")
    export(fitted.toml())
    if picture is not None:
        picture.parent.mkdir(parents=True, exist_ok=True)
        fitted.plot().savefig(picture)
