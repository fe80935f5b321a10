"""The tests' own push service is evidence only if it decrypts rightly, and can refuse."""

import json
import time

import pytest
from cryptography.exceptions import InvalidSignature, InvalidTag
from cryptography.hazmat.primitives.asymmetric import ec, utils
from cryptography.hazmat.primitives.hashes import SHA256

from tests.support.push_service import decrypt, from_base64, to_base64, verified_claims

# RFC 8291, section 5.
PRIVATE_KEY = ec.derive_private_key(
    int.from_bytes(from_base64("q1dXpw3UpT5VOmu_cf_v6ih07Aems3njxI-JWgLcM94")), ec.SECP256R1()
)
PUBLIC_KEY = (
    "BCVxsr7N_eNgVRqvHtD0zTZsEc6-VV-JvLexhqUzORcxaOzi6-AYWXvTBHm4bjyPjs7Vd8pZGH6SRpkNtoIAiw4"
)
AUTH_SECRET = from_base64("BTBZMqHH6r4Tts7J_aSIgg")
BODY = from_base64(
    "DGv6ra1nlYgDCS1FRnbzlwAAEABBBP4z9KsN6nGRTbVYI_c7VJSPQTBtkgcy27ml"
    "mlMoZIIgDll6e3vCYLocInmYWAmS6TlzAC8wEqKK6PBru3jl7A_yl95bQpu6cVPT"
    "pK4Mqgkf1CXztLVBSt2Ks3oZwbuwXPXLWyouBWLVWGNWQexSgSxsj_Qulcy4a-fN"
)
ORIGIN = "https://push.example.net"


def test_it_decrypts_the_example_of_rfc_8291():
    assert decrypt(BODY, PRIVATE_KEY, AUTH_SECRET) == b"When I grow up, I want to be a watermelon"
    with pytest.raises(InvalidTag):
        decrypt(BODY, PRIVATE_KEY, bytes(16))


def check(signer=PRIVATE_KEY, key=PUBLIC_KEY, hours=1, **changes):
    claims = {"aud": ORIGIN, "exp": int(time.time()) + hours * 3600, "sub": "mailto:a@example.org"}
    signed = ".".join(
        to_base64(json.dumps(part).encode()) for part in ({"alg": "ES256"}, claims | changes)
    )
    numbers = utils.decode_dss_signature(signer.sign(signed.encode(), ec.ECDSA(SHA256())))
    token = f"{signed}.{to_base64(b''.join(each.to_bytes(32) for each in numbers))}"
    return verified_claims(f"vapid t={token}, k={PUBLIC_KEY}", key, ORIGIN)


@pytest.mark.parametrize(
    "fault",
    [
        {"aud": f"{ORIGIN}/push"},
        {"hours": 25},
        {"hours": -1},
        {"sub": "mailto:a@localhost"},
        {"sub": "https://nas.local"},
        {"key": "another"},
        {"signer": ec.generate_private_key(ec.SECP256R1())},
    ],
    ids=lambda fault: next(iter(fault)),
)
def test_it_refuses_a_signature_with_one_fault(fault):
    assert check()["aud"] == ORIGIN
    with pytest.raises((AssertionError, InvalidSignature)):
        check(**fault)
