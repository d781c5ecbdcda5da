"""Why a comparison ranks nothing, where its cases are not alternatives in one market."""

from collections.abc import Mapping, Sequence
from typing import Any

from desksim.report.numerals import in_words


def why_unranked(cases: Sequence[Mapping[str, Any]]) -> list[str]:
    """Sentences on a summary's cases. There are none if the cases can be ranked."""
    said = []
    if subject := _those(cases, "market_differs_by", "starts", "start"):
        what = list(dict.fromkeys(each for case in cases for each in case["market_differs_by"]))
        said += [
            f"{subject} from another market than case 1: the {in_words(what)} differ.",
            "Each case strikes the book afresh, so none shows what a move would cost.",
            "To see that, keep the market and add [[shocks]] to the scenario.",
        ]
    if subject := _those(cases, "shocks_differ", "has", "have"):
        said.append(f"{subject} other shocks than case 1, which is no choice of the bank's.")
    return said and [*said, "The cases are not ranked."]


def _those(cases: Sequence[Mapping[str, Any]], key: str, one: str, several: str) -> str:
    """As in "Cases 2 and 3 have", of the cases in which a key is set."""
    numbers = [str(number) for number, case in enumerate(cases, 1) if case[key]]
    if len(numbers) > 1:
        return f"Cases {in_words(numbers)} {several}"
    return f"Case {numbers[0]} {one}" if numbers else ""
