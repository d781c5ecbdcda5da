import pytest

from desksim import study

TINY = study.Size(batches=3, paths_per_batch=2_000, steps=10, other_steps=(5,))


@pytest.fixture(scope="session")
def tiny():
    return study.reproduce(TINY, workers=1)
