"""Logs on standard error, one line a record, plain or JSON, and free of secrets."""

import json
import logging
from datetime import UTC, datetime

from monitor.config.settings import Config
from monitor.model.text import printable


class _Formatter(logging.Formatter):
    def __init__(self, config: Config) -> None:
        super().__init__()
        self._config = config

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        message = self._config.redact(record.getMessage())
        trace = (
            self._config.redact(self.formatException(record.exc_info)) if record.exc_info else ""
        )
        if self._config.daemon.log_format == "plain":
            return f"{time} {record.levelname:<7} {printable(message)}\n{trace}".rstrip("\n")
        line = {"time": time, "level": record.levelname.lower(), "message": message}
        extras = {"event": getattr(record, "event", None), "traceback": trace}
        return json.dumps(line | {key: value for key, value in extras.items() if value})


def configure_logging(config: Config) -> None:
    """Log as the configuration says. Libraries are heard only when they warn."""
    handler = logging.StreamHandler()
    handler.set_name("regimewatch")
    handler.setFormatter(_Formatter(config))
    root = logging.getLogger()
    root.handlers = [other for other in root.handlers if other.name != handler.name] + [handler]
    logging.captureWarnings(True)
    for package in ("monitor", "feeds", "detectors"):
        logging.getLogger(package).setLevel(config.daemon.log_level.upper())
    # It warns of each run skipped because the last one is still going, which is as intended.
    logging.getLogger("apscheduler").setLevel(logging.ERROR)
