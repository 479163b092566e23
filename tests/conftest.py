import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("driver")
from driver import Spde  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def spde(tmp_path):
    return Spde(tmp_path)
