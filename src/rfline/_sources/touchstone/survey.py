"""A quick look at a large file, so that one past a limit is refused before its numbers are read."""

import itertools
import re

import numpy as np

from rfline._sources.touchstone.header import declared_ports
from rfline._sources.touchstone.layout import groups, ports_in_data
from rfline._sources.touchstone.numerals import read_numbers
from rfline._sources.touchstone.outline import outline
from rfline._sources.touchstone.refusal import (
    MAX_LINE_LENGTH,
    MAX_LINES,
    Refusal,
    check_size,
    most_points,
)

_PREVIEWS = (2**16, 2**20)  # characters that show the layout; the larger for very many ports
_DATA_LINE = re.compile(r"\n[ \t,;]*+[-+.\d]")


def check_lines(text: str) -> None:
    if text.count("\n") > MAX_LINES:
        raise Refusal(f"it has more than {MAX_LINES:,} lines, which is the limit")
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            raise Refusal(
                f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters",
                text.count("\n", 0, start) + 1,
            )
        start = end + 1


def check_points(text: str, named: int | None) -> None:
    """Learn from the first points how many lines one takes, then count lines."""
    for preview in _PREVIEWS:
        cut = text.find("\n", preview)
        if cut < 0:
            return
        try:
            head = outline(text[:cut])
            numbers = read_numbers(head.network)
        except Refusal:
            return  # the whole file will tell whether that is a fault
        if np.count_nonzero(numbers.counts % 2) > 1:
            break
    else:
        return
    ports = declared_ports(head, named) or ports_in_data(numbers)
    check_size(ports)
    starts, sizes = groups(numbers.counts)
    if (sizes[:-1] != sizes[0]).any() or sizes[0] <= ports * (ports + 1):
        return  # these are not whole points, and the full reading will say so
    rows_a_point = int(np.diff(starts).max())
    too_many = max((most_points(ports) + 1) * rows_a_point - len(numbers.counts), 0)
    if text.count("\n", cut) >= too_many:
        rest = sum(1 for _ in itertools.islice(_DATA_LINE.finditer(text, cut), too_many))
        check_size(ports, (len(numbers.counts) + rest) // rows_a_point)
