"""What an import did, and what it could not do."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

_KINDS = ("users", "applications", "images", "clients", "messages")
_EXAMPLES = 10


@dataclass
class Report:
    added: Counter[str] = field(default_factory=Counter)
    known: Counter[str] = field(default_factory=Counter)
    clashes: list[str] = field(default_factory=list)
    _notes: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, what_happened: str, to: str) -> None:
        self._notes[what_happened].append(to)

    def lines(self) -> Iterator[str]:
        for kind in _KINDS:
            before = f" ({self.known[kind]} already here)" if self.known[kind] else ""
            yield f"{self.added[kind]:>8}  {kind}{before}"
        for what_happened, subjects in self._notes.items():
            more = f" and {len(subjects) - _EXAMPLES} more" if len(subjects) > _EXAMPLES else ""
            yield f"Note: {what_happened}: {', '.join(subjects[:_EXAMPLES])}{more}"
