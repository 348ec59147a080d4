"""The first run after installing."""

import os
import subprocess
import sys


def test_two_first_runs_compile_once_and_one_says_so(tmp_path):
    command = [sys.executable, "-m", "monitor.precompile"]
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "stderr": subprocess.PIPE}
    together = [subprocess.Popen(command, **options) for _ in range(2)]
    said = b"".join(process.communicate()[1] for process in together)
    assert [process.returncode for process in together] == [0, 0]
    assert said.startswith(b"Compiling") and said.count(b"\n") == 1
    assert subprocess.run(command, check=True, **options).stderr == b""
