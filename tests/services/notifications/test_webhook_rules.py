from ipaddress import ip_network

import pytest

from services.notifications.webhooks.actions import retry_delay
from services.notifications.webhooks.address_guard import is_allowed
from shared.settings import Settings


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "0.0.0.0",
        "10.1.2.3",
        "172.16.0.1",
        "192.168.1.1",
        "169.254.169.254",
        "100.64.0.1",
        "192.0.0.8",
        "198.18.0.1",
        "224.0.0.1",
        "255.255.255.255",
        "::",
        "::1",
        "fe80::1%eth0",
        "fc00::1",
        "fec0::1",
        "ff0e::1",
        "::ffff:127.0.0.1",
        "::10.0.0.1",
        "64:ff9b::10.0.0.1",
        "64:ff9b:1::1",
        "2002:7f00:1::",
        "2001::1",
        "2001:db8::1",
    ],
)
def test_an_address_that_is_not_public_is_refused(address):
    assert not is_allowed(address, [])


@pytest.mark.parametrize(
    "address", ["8.8.8.8", "2606:4700::1", "::ffff:8.8.8.8", "64:ff9b::8.8.8.8"]
)
def test_a_public_address_is_allowed(address):
    assert is_allowed(address, [])


def test_a_listed_network_is_allowed_and_no_other():
    listed = [ip_network("10.1.0.0/16")]
    assert is_allowed("10.1.2.3", listed)
    assert is_allowed("::ffff:10.1.2.3", listed)
    assert not is_allowed("10.2.0.1", listed)


def test_retries_start_near_five_seconds_with_jitter_and_end_after_a_day():
    schedule = Settings().webhook_retry_seconds
    first = {retry_delay(schedule, 1, 0) for _ in range(50)}
    assert len(first) > 1
    assert all(4 < delay < 6 for delay in first)
    assert all(retry_delay(schedule, len(schedule), 0) > 86400 for _ in range(50))
    assert retry_delay(schedule, len(schedule) + 1, 0) is None
    assert retry_delay(schedule, 1, retry_after=600) == 600
