"""Reproduce the papers' results: python -m benchmarks.papers [NAME...] [--data DIR] [--quick]"""

import argparse
import importlib
from pathlib import Path

PAPERS = ("rank_tests", "volatility", "pelt_forest", "three_step")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PAPERS))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"), help="the real files")
    parser.add_argument("--quick", action="store_true", help="a tenth of the runs")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(PAPERS):
        parser.error(f"unknown paper {name!r}; choose from {', '.join(PAPERS)}")
    for name in arguments.names or PAPERS:
        paper = importlib.import_module(f"{__package__}.{name}")
        print(f"\n== {paper.__doc__.splitlines()[0]}")
        paper.report(arguments.data, arguments.quick)


if __name__ == "__main__":
    main()
