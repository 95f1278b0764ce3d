"""Limit and station files, read with every fault named by its file, line and cause."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from rfline._ground.errors import UsageError
from rfline._ground.limits import Limits, Quantity, validate_limits
from rfline._ground.model import Problem, validate
from rfline._ground.station import Station
from rfline._ground.wording import printable
from rfline._run.manifest import sha256
from rfline._run.record import FileUsed
from rfline._sources.yaml_text import MOST_BYTES, Parsed, YamlFault, parse_yaml

T = TypeVar("T")


@dataclass(frozen=True)
class Document:
    """A file's bytes, read once, so that what is recorded is what was used."""

    name: str
    content: bytes
    path: Path | None = None

    @classmethod
    def read(cls, path: Path, name: str | None = None) -> "Document":
        try:
            with path.open("rb") as file:
                return cls(name or str(path), file.read(MOST_BYTES + 1), path)
        except OSError as error:
            raise UsageError(f"{name or path}: it can't be read: {error.strerror}") from None

    @cached_property
    def used(self) -> FileUsed:
        return FileUsed(name=printable(self.name), sha256=sha256(self.content))

    @cached_property
    def _parsed(self) -> Parsed:
        try:
            return parse_yaml(self.content)
        except YamlFault as fault:
            raise UsageError(self._line(fault)) from None

    def data(self) -> Any:
        data = self._parsed.root.plain()
        if isinstance(data, dict):  # keys that begin with x- only hold anchors
            return {key: value for key, value in data.items() if not key.startswith("x-")}
        return data

    def warnings(self, problems: Iterable[Problem] = ()) -> list[str]:
        return self._lines([*self._parsed.doubts, *map(self._locate, problems)])

    def accept(self, model: T | None, problems: Sequence[Problem]) -> T:
        if model is None or problems or self._parsed.faults:
            raise self.refusal(problems)
        return model

    def refusal(self, problems: Iterable[Problem]) -> UsageError:
        """Lists all that is wrong with the file."""
        faults = [*self._parsed.faults, *map(self._locate, problems)]
        return UsageError("\n".join(self._lines(faults)))

    def _locate(self, problem: Problem) -> YamlFault:
        names = [step for step in problem.where if isinstance(step, str) and step != "[key]"]
        subject = ".".join(name[:60] for name in names) or "the file"
        line = self._parsed.root.line_of(problem.where)
        return YamlFault(line, f"{subject}: {problem.cause}")

    def _lines(self, faults: Iterable[YamlFault]) -> list[str]:
        ordered = sorted(faults, key=lambda fault: fault.line or 0)
        return list(dict.fromkeys(map(self._line, ordered)))

    def _line(self, fault: YamlFault) -> str:
        where = f"{self.name}, line {fault.line}" if fault.line else self.name
        return printable(f"{where}: {fault.cause}")


def parse_limits(document: Document, steps: Mapping[str, Quantity] | None) -> Limits:
    problems: list[Problem] = []
    return document.accept(validate_limits(document.data(), steps, problems), problems)


def parse_station(document: Document) -> Station:
    problems: list[Problem] = []
    return document.accept(validate(Station, document.data(), problems), problems)
