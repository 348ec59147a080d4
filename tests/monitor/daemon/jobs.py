"""Jobs for worker processes, which should not have to import the tests."""

import os
import signal
import time
from multiprocessing.connection import Connection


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


def dying_while_answering(job):
    """Return the number, but as the first worker be killed halfway through sending it."""
    number, marker, parent = job

    def send_half(connection, message):
        os.write(connection.fileno(), message[: len(message) // 2])
        os.kill(os.getpid(), signal.SIGKILL)

    if number == 0 and not marker.exists() and os.getpid() != parent:
        marker.touch()
        Connection._send = send_half
    return number
