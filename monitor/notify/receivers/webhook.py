"""One JSON body for each status of each event, signed as Standard Webhooks describes."""

import base64
import hmac
import json
from collections.abc import Sequence
from typing import ClassVar

from pydantic import SecretStr, field_validator

from monitor.model.notice import Notice
from monitor.notify.receivers.base import Context
from monitor.notify.receivers.http import HttpReceiver
from monitor.notify.settings import Secret

_ENCODED_PREFIX = "whsec_"


class Webhook(HttpReceiver):
    """Posts each notice on its own."""

    type: ClassVar[str] = "webhook"

    secret: Secret | None = None

    @field_validator("secret")
    @classmethod
    def _decodable(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret:
            _signing_key(secret)
        return secret

    def secrets(self) -> list[str]:
        return super().secrets() + ([self.secret.get_secret_value()] if self.secret else [])

    def send(self, notices: Sequence[Notice], context: Context) -> None:
        for notice in notices:
            extras = {
                "monitor": notice.monitor or None,
                "labels": dict(notice.labels),
                "url": context.link(notice),
            }
            body = json.dumps({**notice.record, **extras}).encode()
            headers = {"Idempotency-Key": notice.key}
            if self.secret:
                headers |= signature_headers(self.secret, notice.key, int(context.now), body)
            self.post_json(self.url.get_secret_value(), body, headers)


def signature_headers(secret: SecretStr, key: str, timestamp: int, body: bytes) -> dict[str, str]:
    """HMAC-SHA256 over the key, the time and the body, so that none can be changed or replayed."""
    digest = hmac.digest(_signing_key(secret), f"{key}.{timestamp}.".encode() + body, "sha256")
    return {
        "Webhook-Id": key,
        "Webhook-Timestamp": str(timestamp),
        "Webhook-Signature": f"v1,{base64.b64encode(digest).decode()}",
    }


def _signing_key(secret: SecretStr) -> bytes:
    text = secret.get_secret_value()
    if not text.startswith(_ENCODED_PREFIX):
        return text.encode()
    encoded = text.removeprefix(_ENCODED_PREFIX).rstrip("=")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        raise ValueError(f"what follows {_ENCODED_PREFIX} must be base64") from None
