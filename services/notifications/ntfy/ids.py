"""ntfy's ids: 12 letters and digits.

Its apps drop an id that they have seen from any server, so ours are enciphered with a key of this
installation's own. Each still says where in the stream it stands, which is what `since` needs.
"""

import hmac
import secrets
import string
from typing import NamedTuple

from shared.runtime import per_app
from shared.server_keys import server_key

# Other variants tell apart the events that stand at one position.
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
        """None for another installation's."""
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
