"""The windowed methods. Importing this loads no numerical library."""

import importlib
from dataclasses import dataclass
from types import ModuleType
from typing import Literal


@dataclass(frozen=True)
class Method:
    """A module of this package, with `scan(values, options)` and `check(values, alpha, seed)`.

    The module also has the public function of its own name, which `detectors` exports.
    """

    module: str
    summary: str
    # The fields of ScanOptions that it reads and that not every method does.
    options: tuple[str, ...] = ()
    # Whether it takes several columns at once.
    joint: bool = False
    # What its check answers to; `distribution` includes changes of neither mean nor variance.
    sees: Literal["level", "volatility", "distribution"] = "level"
    # Whether the module has a single test, `<module>_test`, to export too.
    test: bool = False

    def load(self) -> ModuleType:
        """The module, imported on first use."""
        return importlib.import_module(f"{__package__}.{self.module}")


_PELT = ("cost", "penalty")
METHODS = {
    "auto": Method("auto", "the changes that stand out, of any kind", ("alpha",), joint=True),
    "pelt": Method("pelt", "exact penalised segmentation", _PELT, joint=True),
    "pelt-rf": Method(
        "pelt_rf", "PELT on random-forest proximity scores", _PELT, joint=True, sees="distribution"
    ),
    "pelt-iforest": Method(
        "pelt_iforest", "PELT on Isolation Forest scores", _PELT, joint=True, sees="distribution"
    ),
    "ks": Method(
        "ks", "two-sample Kolmogorov-Smirnov over all splits", ("alpha",),
        sees="distribution", test=True,
    ),
    "ks-volatility": Method(
        "ks_volatility", "a KS-type statistic on squared residuals", ("alpha", "standardise"),
        sees="volatility", test=True,
    ),
    "pettitt": Method("pettitt", "Pettitt's rank test", ("alpha",), test=True),
    "lombard": Method(
        "lombard", "rank tests for abrupt and smooth change", ("alpha", "model"), test=True
    ),
    "snht": Method("snht", "the standard normal homogeneity test", ("alpha",), test=True),
    "three-step": Method(
        "three_step", "a search by classifier", ("alpha", "classifier", "smoothing"),
        joint=True, sees="distribution", test=True,
    ),
}  # fmt: skip
