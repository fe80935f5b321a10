"""ntfy's ids: 12 letters and digits.

ntfy's apps drop a message whose id they have seen from any server, so ids are enciphered with this
installation's own key. Deciphering one gives its position in the stream, which `since` needs.
"""

import hmac
import secrets
import string
from typing import NamedTuple

from shared.runtime import per_app
from shared.server_keys import server_key

# An id holds a position and a variant. With MESSAGE, the position is a notification's id, and with
# WAITING a waiting message's. Higher variants are random, so that other events at one position,
# such as keepalives, get different ids.
MESSAGE, WAITING = 0, 1

_ALPHABET = string.digits + string.ascii_letters
_LENGTH = 12
_POSITION_BITS, _VARIANT_BITS, _CHECK_BITS = 36, 11, 24
_PLAIN_BITS = _POSITION_BITS + _VARIANT_BITS


class Place(NamedTuple):
    position: int
    variant: int


class Ids:
    def __init__(self, key: str) -> None:
        self._key = key.encode()

    def of(self, position: int, variant: int = MESSAGE) -> str:
        plain = position << _VARIANT_BITS | variant
        check = self._mix("check", plain, _CHECK_BITS)
        number = check << _PLAIN_BITS | plain ^ self._mix("pad", check, _PLAIN_BITS)
        return "".join(_ALPHABET[number // 62**place % 62] for place in range(_LENGTH))

    def of_event(self, position: int) -> str:
        return self.of(position, 2 + secrets.randbelow(2**_VARIANT_BITS - 2))

    def place_of(self, id: str) -> Place | None:
        """What the id holds, or None if this installation did not make it."""
        if not is_id(id):
            return None
        number = sum(_ALPHABET.index(digit) * 62**place for place, digit in enumerate(id))
        check, hidden = divmod(number, 2**_PLAIN_BITS)
        plain = hidden ^ self._mix("pad", check, _PLAIN_BITS)
        is_ours = check == self._mix("check", plain, _CHECK_BITS)
        return Place(*divmod(plain, 2**_VARIANT_BITS)) if is_ours else None

    def _mix(self, purpose: str, number: int, bits: int) -> int:
        return int.from_bytes(hmac.digest(self._key, f"{purpose} {number}".encode(), "sha256")) % (
            1 << bits
        )


def is_id(text: str) -> bool:
    return len(text) == _LENGTH and text.isascii() and text.isalnum()


@per_app
def ids() -> Ids:
    return Ids(server_key("ntfy ids", secrets.token_hex))
