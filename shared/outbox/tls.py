"""The certificate authorities that mail and HTTPS trust."""

import os
import ssl
from functools import cache


def tls_context() -> ssl.SSLContext:
    """One for the whole process, because the authorities are slow to load and large to keep."""
    return _context(os.environ.get("SSL_CERT_FILE"))


@cache
def _context(authorities: str | None) -> ssl.SSLContext:
    """OpenSSL reads SSL_CERT_FILE itself. The argument only makes another file load afresh."""
    return ssl.create_default_context()
