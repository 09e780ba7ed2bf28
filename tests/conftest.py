import importlib
import pkgutil

from hypothesis import HealthCheck, is_hypothesis_test, settings

import overread

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

pytest_plugins = ["harness.labs"]


def pytest_collection_finish(session):
    """Import all of Overread before a property test runs.

    Even when seeded, Hypothesis draws on the constants of the modules imported so far, so its
    examples would depend on which tests a worker had run before.
    """
    if any(is_hypothesis_test(item.obj) for item in session.items):
        for module in pkgutil.walk_packages(overread.__path__, "overread."):
            if not module.name.endswith("__main__"):
                importlib.import_module(module.name)
