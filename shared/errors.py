"""What can go wrong, in the product's words. `shared.http.failures` makes responses of these."""


class HearyeError(Exception):
    """A failure whose message is written for the person who caused it."""

    status = 500


class InvalidInput(HearyeError):
    status = 400


class Unauthenticated(HearyeError):
    status = 401


class Forbidden(HearyeError):
    status = 403


class NotFound(HearyeError):
    status = 404


class Conflict(HearyeError):
    status = 409


class TooLarge(HearyeError):
    status = 413


class TryLater(HearyeError):
    def __init__(self, message: str, retry_after: int = 5) -> None:
        super().__init__(message)
        self.retry_after = retry_after


class RateLimited(TryLater):
    status = 429


class Unavailable(TryLater):
    status = 503


class SchemaOutdated(Unavailable):
    """The database is older than this code."""


class BadSetting(HearyeError):
    """Stops start-up. The message names the variable."""
