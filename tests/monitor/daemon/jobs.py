"""Jobs for worker processes, which should not have to import the tests."""

import os
import signal
import time


def process_id(job):
    return os.getpid()


def sleep(started):
    started.touch()
    time.sleep(1000)


def dying_once(job):
    """Call the function, but as a worker be killed if the marker file is not there yet."""
    function, argument, marker, parent = job
    if marker and not marker.exists() and os.getpid() != parent:
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return function(argument)
