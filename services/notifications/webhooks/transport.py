"""One POST, signed as Standard Webhooks specifies."""

from standardwebhooks import Webhook

from shared.clock import now
from shared.outbox.attempts import Answer

__all__ = ["Answer", "post"]


def post(url: str, secret: str, message_id: str, body: str) -> Answer:
    from shared.outbox import guarded_http  # An idle worker does without urllib3.

    moment = now()
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(moment.timestamp())),
        "webhook-signature": Webhook(secret).sign(message_id, moment, body),
    }
    return guarded_http.post(url, headers, body.encode())
