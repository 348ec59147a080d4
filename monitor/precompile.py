"""`python -m monitor.precompile` compiles the detectors, so that the first real run need not."""

from monitor.daemon.process import load_detectors_aloud

if __name__ == "__main__":
    load_detectors_aloud()
