"""A path's story as a page, on which the reader steps through the dates that mattered."""

from desksim.report.page import render
from desksim.report.run.journal import postings
from desksim.report.run.story.narrator import Narrator

MOST_POSTINGS = 40


def story_page(narrator: Narrator) -> str:
    """The dates are radio buttons, so that the page needs no script."""
    path = narrator.path
    return render(
        "story/page.html",
        narrator=narrator,
        summary=path.run.summary,
        version=path.run.summary["versions"]["desksim"],
        postings={step: postings(path, step, MOST_POSTINGS) for step in narrator.steps},
    )
