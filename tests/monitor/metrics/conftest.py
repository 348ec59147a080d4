from tests.monitor.web.conftest import hook, own_scene, scene

__all__ = ["hook", "own_scene", "scene"]
