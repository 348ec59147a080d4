"""The ways in which an exchange with a server fails. Callers redact the message."""


class NetworkError(Exception):
    """The exchange failed, and would fail again."""


class BlockedError(NetworkError):
    """A certificate or a proxy is in the way of every request to this server."""


class TransientError(NetworkError):
    """Trying again may help."""


class TimedOutError(TransientError):
    """The server took too long."""
