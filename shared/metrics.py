"""Prometheus metrics, summed over a service's workers when gunicorn has named a folder for them."""

import os
from collections.abc import Callable, Iterable
from functools import lru_cache

from prometheus_client import CONTENT_TYPE_LATEST as CONTENT_TYPE
from prometheus_client import REGISTRY, CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.metrics_core import Metric
from prometheus_client.multiprocess import MultiProcessCollector

from shared.runtime import per_app

__all__ = ["BUCKETS", "CONTENT_TYPE", "count_request", "exposition", "read_at_scrape"]

BUCKETS = (0.005, 0.025, 0.1, 0.25, 1, 5)
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}

_requests = Counter(
    "hearye_requests", "Requests answered.", ["service", "method", "route", "status"]
)
_duration = Histogram(
    "hearye_request_seconds", "Time taken to answer.", ["service", "route"], buckets=BUCKETS
)


def count_request(service: str, method: str, route: str, status: int, seconds: float) -> None:
    requests, duration = _series(service, method if method in _METHODS else "other", route, status)
    requests.inc()
    duration.observe(seconds)


@lru_cache(maxsize=4096)
def _series(service: str, method: str, route: str, status: int) -> tuple[Counter, Histogram]:
    return _requests.labels(service, method, route, status), _duration.labels(service, route)


@per_app
def read_at_scrape() -> list[Callable[[], Iterable[Metric]]]:
    """Figures that come from the database, and so are the same at every worker."""
    return []


class _Scrape:
    def collect(self) -> Iterable[Metric]:
        if "PROMETHEUS_MULTIPROC_DIR" in os.environ:
            yield from MultiProcessCollector(CollectorRegistry()).collect()  # type: ignore[no-untyped-call]
        else:
            yield from REGISTRY.collect()
        for read in read_at_scrape():
            yield from read()


def exposition() -> bytes:
    return generate_latest(_Scrape())
