"""YAML read as typed: every scalar stays text, and every value keeps its line.

PyYAML's own loaders would turn `010` into 8 and `no` into false, and drop a repeated key, so the
tree is built here from its parser's events.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from rfline._sources.text import decode

MOST_BYTES = 1_000_000
MOST_DEPTH = 20
MOST_VALUES = 50_000  # counted with every alias expanded

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_ODD_SPACE = "[\xa0\u2007\u2009\u202f\u3000]"
# Where YAML needs a plain space: in indentation, and after a colon, comma or dash.
_ODD_SEPARATOR = re.compile(rf"(?:^|[:,-])(?: |{_ODD_SPACE})+")


class YamlFault(Exception):
    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause)
        self.line, self.cause = line, cause


class Node(NamedTuple):
    content: "str | list[Node] | dict[str, Node]"
    line: int
    size: int = 1
    depth: int = 0

    def plain(self) -> Any:
        if isinstance(self.content, dict):
            return {key: node.plain() for key, node in self.content.items()}
        if isinstance(self.content, list):
            return [node.plain() for node in self.content]
        return self.content

    def line_of(self, where: tuple[str | int, ...]) -> int:
        """The line of that value, or of as much of the way to it as exists."""
        node: Node = self
        for step in where:
            if isinstance(node.content, dict) and step in node.content:
                node = node.content[str(step)]
            elif isinstance(node.content, list) and isinstance(step, int):
                node = node.content[step]
            else:
                break
        return node.line


class Parsed(NamedTuple):
    root: Node
    faults: list[YamlFault]  # those after which the rest can still be checked
    doubts: list[YamlFault]


def parse_yaml(raw: bytes) -> Parsed:
    if len(raw) > MOST_BYTES:
        raise YamlFault(None, f"it is larger than {MOST_BYTES:,} bytes")
    try:
        text, guessed = decode(raw)
    except ValueError as error:
        raise YamlFault(None, str(error)) from None
    lines = [_tidy(number, line) for number, line in enumerate(text.split("\n"), 1)]
    text = "\n".join(lines)
    builder = _Builder(text)
    try:
        root = builder.document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error) from None
    doubts = [
        YamlFault(line, f"'{value}' was read as Windows-1252: if wrong, save the file as UTF-8")
        for line, value in builder.non_ascii
        if guessed and re.search("[^\0-\x7f°±µ\xa0]", value)
    ]
    return Parsed(root, builder.faults, doubts)


def _tidy(number: int, line: str) -> str:
    # YAML takes these for line ends, which would bring the rest of a comment to life.
    line = re.sub("[\x85\u2028\u2029\ufeff]", " ", line).rstrip()
    if line.lstrip().startswith("#"):
        return ""
    if "\t" in line[: len(line) - len(line.lstrip())]:
        raise YamlFault(number, "there is a tab in the indentation: use spaces")
    if control := re.search("[\0-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]", line):
        raise YamlFault(number, f"there is a control character, {control[0]!a}")
    line = line.replace("\t", " ")
    if line.isascii():
        return line
    return _ODD_SEPARATOR.sub(lambda match: re.sub(_ODD_SPACE, " ", match[0]), line)


def _syntax_fault(error: yaml.MarkedYAMLError) -> YamlFault:
    line = error.problem_mark.line + 1 if error.problem_mark else None
    cause = f"this is not valid YAML: {error.problem}"
    if "escape" in cause or "hexdecimal" in cause:
        cause += "; put a path with backslashes in 'single quotes'"
    elif "mapping values" in cause:
        cause += "; check the indentation, and put text with a colon in quotes"
    elif error.context and error.context_mark and error.context_mark.line + 1 != line:
        cause += f", {error.context} that starts on line {error.context_mark.line + 1}"
    return YamlFault(line, cause)


class _Builder:
    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = iter(yaml.parse(text, Loader=_LOADER))
        self._anchors: dict[str, Node] = {}
        self._values = 0
        self.faults: list[YamlFault] = []
        self.non_ascii: list[tuple[int, str]] = []

    def document(self) -> Node:
        roots = [
            self._node(next(self._events), 0)
            for event in self._events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        roots = [root for root in roots if root.content != ""]
        if not roots:
            raise YamlFault(None, "it is empty")
        if len(roots) > 1:
            raise YamlFault(roots[1].line, "a second document begins here: remove the ---")
        return roots[0]

    def _count(self, values: int, line: int) -> None:
        self._values += values
        if self._values > MOST_VALUES:
            raise YamlFault(line, f"there are more than {MOST_VALUES:,} values, aliases expanded")

    def _node(self, event: Any, depth: int) -> Node:
        line = _line(event)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise YamlFault(line, f"there is no anchor &{event.anchor} before this alias")
            node = self._anchors[event.anchor]
            self._count(node.size, line)
            _limit_depth(depth + node.depth, line)
            return node
        _limit_depth(depth, line)
        self._count(1, line)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|map|seq)", event.tag):
            raise YamlFault(line, f"the tag {event.tag} is not allowed: put text in quotes")
        if isinstance(event, yaml.ScalarEvent):
            node = Node(event.value, line)
            if not event.value.isascii():
                self.non_ascii.append((line, event.value))
        else:
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            content = self._mapping(event, depth + 1) if is_mapping else self._list(depth + 1)
            children = list(content.values()) if isinstance(content, dict) else content
            below = max((child.depth for child in children), default=0)
            node = Node(content, line, 1 + sum(child.size for child in children), 1 + below)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _list(self, depth: int) -> list[Node]:
        items = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._node(event, depth))
        return items

    def _mapping(self, start: Any, depth: int) -> dict[str, Node]:
        own: dict[str, Node] = {}
        last_key, last_value = "", None
        while not isinstance(key_event := next(self._events), yaml.MappingEndEvent):
            key, line = self._node(key_event, depth).content, _line(key_event)
            if not isinstance(key, str):
                raise YamlFault(line, "a key must be plain text")
            value_event = next(self._events)
            value = self._node(value_event, depth)
            if start.flow_style and value.content == "" and _splits(last_value, key_event):
                # In braces YAML ends `max: 1,15` at the comma. Put the number together again.
                whole = f"{own[last_key].content},{key}"
                own[last_key], last_value = own[last_key]._replace(content=whole), key_event
                continue
            if key in own:
                cause = f"'{key}' is repeated: it is already on line {own[key].line}"
                self.faults.append(YamlFault(line, cause))
            own[key], last_key, last_value = value._replace(line=line), key, value_event
        return self._merged(own)

    def _merged(self, own: dict[str, Node]) -> dict[str, Node]:
        if (merge := own.pop("<<", None)) is None:
            return own
        merged: dict[str, Node] = {}
        for source in merge.content if isinstance(merge.content, list) else [merge]:
            if not isinstance(source.content, dict):
                raise YamlFault(merge.line, "<< can only merge mappings")
            merged = source.content | merged
        return merged | own


def _splits(value: Any, key: Any) -> bool:
    """Whether only a comma stands between a value's last digit and a key's first.

    An anchored value is left apart, and so refused: its aliases would get half the number.
    """
    return (
        isinstance(value, yaml.ScalarEvent)
        and isinstance(key, yaml.ScalarEvent)
        and not value.anchor
        and value.value[-1:].isdigit()
        and key.value[:1].isdigit()
        and value.end_mark is not None
        and key.start_mark is not None
        and value.end_mark.index + 1 == key.start_mark.index
    )


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _limit_depth(depth: int, line: int) -> None:
    if depth > MOST_DEPTH:
        raise YamlFault(line, f"it is nested more than {MOST_DEPTH} deep")
