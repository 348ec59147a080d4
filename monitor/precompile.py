"""`python -m monitor.precompile` compiles the detectors, so that the first real run need not."""

from monitor.analysis.precompile import precompile
from monitor.daemon.process import tell_of_compiling

if __name__ == "__main__":
    tell_of_compiling()
    precompile()
