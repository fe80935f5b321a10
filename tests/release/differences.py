"""Comparing what a release held or answered with what a later version does."""


def differences(released, later, place=""):
    """A later version may add keys. Everything else must be the same, down to the types."""
    if isinstance(released, dict) and isinstance(later, dict):
        for key, value in released.items():
            inner = f"{place} > {key}" if place else str(key)
            yield from (
                differences(value, later[key], inner) if key in later else [f"{inner} is gone"]
            )
    elif isinstance(released, list) and isinstance(later, list) and len(released) == len(later):
        for index, pair in enumerate(zip(released, later, strict=True)):
            yield from differences(*pair, f"{place}[{index}]")
    elif released != later or type(released) is not type(later):
        yield f"{place} is {later!r}, not {released!r}"


def require_same(released, later):
    found = list(differences(released, later))
    assert not found, "\n".join(found)
