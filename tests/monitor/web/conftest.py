import pytest
from werkzeug.test import Client

from monitor.metrics.instruments import Instruments
from monitor.web.app import create_app
from tests.monitor.web.scene import build, copy, refusing_url


@pytest.fixture(scope="session")
def hook():
    with refusing_url() as url:
        yield url


@pytest.fixture(scope="session")
def scene(tmp_path_factory, hook):
    """The folder of the scene, not to be changed."""
    folder = tmp_path_factory.mktemp("scene")
    build(folder, hook)
    return folder


@pytest.fixture
def own_scene(scene, tmp_path):
    return copy(scene, tmp_path)


@pytest.fixture(scope="session")
def client(scene):
    return Client(create_app(scene / "state.db", Instruments()))
