import logging

import pytest

from monitor.notify import dispatcher
from tests.monitor.notify.parts import Hook


@pytest.fixture(autouse=True)
def quick_and_tidy(monkeypatch, caplog):
    monkeypatch.setattr(dispatcher, "DRAIN_PAUSE_SECONDS", 0)
    caplog.set_level(logging.INFO, "monitor")
    yield
    root = logging.getLogger()
    root.handlers = [handler for handler in root.handlers if handler.name != "regimewatch"]


@pytest.fixture
def hook(site):
    """A webhook that the site's configuration names."""
    with Hook() as hook:
        site.hook_url = hook.url
        site.configure()
        yield hook
