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
    _in_full: set[str] = field(default_factory=set)

    def note(self, what_happened: str, to: str, in_full: bool = False) -> None:
        """A long list is cut short, unless the reader needs it `in_full` to act on it."""
        self._notes[what_happened].append(to)
        if in_full:
            self._in_full.add(what_happened)

    def count_new(self, kind: str, source_id: int, local_id: int) -> None:
        self.added[kind] += 1
        if local_id != source_id:
            self.note("got a new id", f"{kind[:-1]} {source_id} is now {local_id}")

    def lines(self) -> Iterator[str]:
        for kind in _KINDS:
            before = f" ({self.known[kind]} already here)" if self.known[kind] else ""
            yield f"{self.added[kind]:>8}  {kind}{before}"
        for what_happened, subjects in self._notes.items():
            shown = subjects if what_happened in self._in_full else subjects[:_EXAMPLES]
            more = f" and {len(subjects) - len(shown)} more" if shown != subjects else ""
            yield f"Note: {what_happened}: {', '.join(shown)}{more}"
