import copy
from contextlib import suppress

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# Hypothesis also draws constants from the source of whichever modules are loaded. Examples would
# then depend on which tests ran before, so that source is switched off where there is one.
with suppress(ImportError, AttributeError):
    from hypothesis.internal.conjecture import providers

    _none = copy.deepcopy(providers._local_constants)
    providers._get_local_constants = lambda: _none
