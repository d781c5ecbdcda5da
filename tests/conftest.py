import copy
from contextlib import suppress

from hypothesis import HealthCheck, Phase, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Shrinking a failure can take minutes. `--hypothesis-profile unshrunk` reports it as it was drawn.
settings.register_profile("unshrunk", settings.default, phases=[Phase.explicit, Phase.generate])

# Hypothesis also draws constants from the source of whichever modules are loaded. Examples would
# then depend on which tests ran before, so that source is switched off where there is one.
with suppress(ImportError, AttributeError):
    from hypothesis.internal.conjecture import providers

    _none = copy.deepcopy(providers._local_constants)
    providers._get_local_constants = lambda: _none
