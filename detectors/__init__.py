"""Arrays in, findings out. Pure numerics: no I/O, clock, configuration or database."""

import importlib
from typing import Any

# name: the module that defines it, imported on first use so that `import detectors` stays light
_EXPORTS = {
    "Change": "windowed.change",
    "Scan": "windowed.change",
    "ScanOptions": "windowed.change",
    "auto": "windowed.functions",
    "pelt": "windowed.pelt.search",
    "pelt_rf": "windowed.functions",
    "pelt_iforest": "windowed.functions",
    "ks": "windowed.functions",
    "ks_volatility": "windowed.functions",
    "pettitt": "windowed.functions",
    "lombard": "windowed.functions",
    "snht": "windowed.functions",
    "three_step": "windowed.functions",
    "Verdict": "windowed.homogeneity.verdict",
    "ks_test": "windowed.ks",
    "ks_volatility_test": "windowed.ks_volatility",
    "pettitt_test": "windowed.pettitt",
    "lombard_test": "windowed.lombard",
    "snht_test": "windowed.snht",
    "three_step_test": "windowed.three_step",
    "conditional_density": "windowed.classifiers.kcde",
}

__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"{__name__}.{_EXPORTS[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *_EXPORTS})
