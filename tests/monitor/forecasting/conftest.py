import pytest

from tests.monitor.daemon.site import Site
from tests.monitor.daemon.test_executor import cluster  # noqa: F401


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
