"""Times as tests send and expect them."""

from datetime import timedelta

from shared.clock import format_time, now

SECONDS = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"
MILLISECONDS = SECONDS.replace("Z", r"\.\d{3}Z")
MICROSECONDS = SECONDS.replace("Z", r"\.\d{6}Z")


def from_now(**delta):
    return format_time(now() + timedelta(**delta), "milliseconds")


def days_ago(days):
    return now() - timedelta(days)
