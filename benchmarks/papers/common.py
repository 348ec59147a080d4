"""Noise, tables and real series for the reproductions."""

import subprocess
import sys

from scipy.signal import lfilter


def autoregression(rng, runs, size, rho):
    """Stationary AR(1) series with innovations of variance 1, one a row."""
    innovations = rng.normal(size=(runs, size))
    innovations[:, 0] /= (1 - rho**2) ** 0.5
    return lfilter([1], [1, -rho], innovations)


def garch(rng, runs, size, reaction, memory, freedom):
    """GARCH(1, 1) returns of variance 1 with Student's innovations, one series a row."""
    returns = rng.standard_t(freedom, size=(size + 300, runs)) * (1 - 2 / freedom) ** 0.5
    variance = 1.0
    for row in returns:
        row *= variance**0.5
        variance = 1 - reaction - memory + reaction * row**2 + memory * variance
    return returns[300:].T


def print_table(title, header, rows):
    """A Markdown table, printed as its rows are computed."""
    print(f"\n{title}\n")
    for cells in (header, ["---"] * len(header)):
        print("| " + " | ".join(map(str, cells)) + " |")
    for cells in rows:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_scan(file, options):
    """Run `regimewatch scan` as a user would."""
    print(f"\n$ regimewatch scan {file.name} {options}", flush=True)
    if file.exists():
        command = [sys.executable, "-m", "monitor", "scan", str(file), *options.split()]
        subprocess.run(command, check=True)
    else:
        print(f"Not run: there is no {file}. Give its folder with --data.")
