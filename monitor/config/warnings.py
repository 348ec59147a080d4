"""Settings that are valid, but unlikely to do what was meant."""

from collections.abc import Iterator

from monitor.config.retention import retention_warnings
from monitor.config.settings import Config


def config_warnings(config: Config) -> list[str]:
    """All that `check` warns of."""
    return [*unused_bands(config), *retention_warnings(config)]


def unused_bands(config: Config) -> Iterator[str]:
    """A warning for each joint monitor that has a `band`."""
    for name, monitor in config.monitors.items():
        if monitor.joint and monitor.forecast.band is not None:
            yield (
                f"monitor {name}: `band` is ignored, since a `joint` monitor makes no forecast. "
                "Give the band to a monitor of one series."
            )
