from collections import namedtuple

import pytest

from desksim import study
from tests.cli.commands import desksim_says

TINY = study.Size(batches=3, paths_per_batch=2_000, steps=10, other_steps=(5,))

Quick = namedtuple("Quick", ["said", "folder", "study"])


@pytest.fixture(scope="session")
def quick(tmp_path_factory):
    """`desksim paper --quick` at a tiny size, and the study that it made."""
    folder, made, reproduce = tmp_path_factory.mktemp("paper") / "out", [], study.reproduce

    def kept(*arguments, **options):
        made.append(reproduce(*arguments, **options))
        return made[0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(study, "QUICK", TINY)
        patch.setattr(study, "reproduce", kept)
        said = desksim_says("paper", "--quick", "--out", folder, "--workers", 1, charset="ascii")
    return Quick(said, folder, *made)


@pytest.fixture(scope="session")
def tiny(quick):
    return quick.study
