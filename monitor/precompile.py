"""`python -m monitor.precompile` compiles the detectors, so that the first real run need not."""

from monitor.analysis.precompile import precompile

if __name__ == "__main__":
    precompile()
