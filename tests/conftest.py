from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Even when seeded it draws on the constants of whichever of our modules have been imported, so its
# examples would depend on the tests that ran before. It has no setting for this.
providers._get_local_constants = providers.Constants

pytest_plugins = ["tests.labs"]
