import pytest

from tests.monitor.daemon.site import Site


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
