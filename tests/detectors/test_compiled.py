"""Kernels in an installation that cannot be written to."""

import os
import subprocess
import sys

import pytest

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
