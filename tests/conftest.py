import os
import pkgutil
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

import ucbenders
from tests.support.paths import ROOT

# Hypothesis also draws the constants of the modules that are loaded. With all of them loaded from
# the start, a test's examples do not depend on which tests ran before it.
for module in pkgutil.walk_packages(ucbenders.__path__, "ucbenders."):
    if not module.name.endswith("__main__"):
        with suppress(ImportError):  # it needs an extra
            import_module(module.name)

# Shrinking a failed solve can take minutes, so it is asked for: HYPOTHESIS_PROFILE=shrink.
settings.register_profile(
    "shrink", derandomize=True, database=None, deadline=None, suppress_health_check=[*HealthCheck]
)
settings.register_profile("seeded", settings.get_profile("shrink"), phases=[Phase.generate])
settings.register_profile("explore", settings.get_profile("seeded"), derandomize=False)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(scope="session")
def outside_cases():
    """The folder of other people's cases, which the repository does not hold."""
    folder = Path(os.environ.get("UCBENDERS_CASES", ROOT.parent / "shared" / "cases"))
    if not folder.is_dir():
        pytest.skip("needs the public benchmark files: set UCBENDERS_CASES to their folder")
    return folder
