"""Kernels in an installation that cannot be written to."""

import os
import subprocess
import sys

import numba
import pytest

from detectors.compiled import NotCached, cached_only

MODULE = """
from detectors.compiled import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), len(double.stats.cache_hits))
"""


@pytest.mark.parametrize(("cache", "second_run"), [("cache", "42 1"), ("module.py/cache", "42 0")])
def test_the_users_cache_folder_stands_in_or_else_none_is_used(tmp_path, cache, second_run):
    (tmp_path / "module.py").write_text(MODULE)
    # Unlike a permission, a file in a folder's place stops root too.
    (tmp_path / "__pycache__").touch()
    environment = {name: text for name, text in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    environment |= {"XDG_CACHE_HOME": str(tmp_path / cache), "HOME": str(tmp_path / cache)}
    command = [sys.executable, tmp_path / "module.py"]
    runs = [subprocess.check_output(command, env=environment, text=True) for _ in range(2)]
    assert [output.strip() for output in runs] == ["42 0", second_run]


def test_a_kernel_that_is_not_cached_can_be_refused_and_compiled_later():
    @numba.njit
    def triple(number):
        return 3 * number

    with pytest.raises(NotCached), cached_only():
        triple(1)
    assert triple(2) == 6
    with cached_only():
        assert triple(3) == 9
