"""Importing this loads the compiled detectors, so that forked daemons do not wait for them."""

from monitor.analysis.precompile import precompile

precompile()
