import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("INFOSELL_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def shared():
    """The reference cases and public data beside the project. CI may not go without them."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        if os.environ.get("INFOSELL_REQUIRE_SHARED"):
            pytest.fail("the reference cases are missing")
        pytest.skip("the reference cases are not on this machine")
    return folder
