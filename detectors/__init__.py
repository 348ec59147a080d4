"""Arrays in, findings out. Pure numerics: no I/O, clock, configuration or database."""

import importlib
from typing import Any

from detectors.windowed.table import METHODS as _METHODS

# name: the module that defines it, imported on first use so that `import detectors` stays light
_EXPORTS = {
    "Change": "windowed.change",
    "Scan": "windowed.change",
    "ScanOptions": "windowed.change",
    "Verdict": "windowed.homogeneity.verdict",
    "conditional_density": "windowed.classifiers.kcde",
    **{m.module: f"windowed.{m.module}" for m in _METHODS.values()},
    **{f"{m.module}_test": f"windowed.{m.module}" for m in _METHODS.values() if m.test},
}

__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_EXPORTS[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_EXPORTS})
