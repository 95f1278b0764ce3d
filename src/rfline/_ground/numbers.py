"""Numbers, durations and dates as engineers type them. Each parser raises ValueError."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "‑": "-", "º": "°", "˚": "°", "\u200b": ""})
_NUMBER = re.compile(
    r"(?P<sign>±|\+/?-|[+-])? ?"
    r"(?P<digits>\d{1,3}(?: \d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
    r"(?P<exponent>[eE][+-]?\d{1,3})? ?(?P<unit>\D.*)?",
    re.ASCII,
)
_LONGEST = 60

_HERTZ = {"hz": "1", "khz": "1e3", "mhz": "1e6", "ghz": "1e9", "k": "1e3", "m": "1e6", "g": "1e9"}
_SECONDS = {
    **{"ps": "1e-12", "ns": "1e-9", "us": "1e-6", "μs": "1e-6", "ms": "1e-3"},
    **dict.fromkeys(("s", "sec", "second", "seconds"), "1"),
    **dict.fromkeys(("min", "minute", "minutes"), "60"),
    **dict.fromkeys(("h", "hour", "hours"), "3600"),
    **dict.fromkeys(("d", "day", "days"), "86400"),
}
# Spellings that convert into each other, with their sizes.
_FAMILIES: tuple[Mapping[str, str], ...] = (
    _HERTZ,
    _SECONDS,
    dict.fromkeys(("deg", "°", "degree", "degrees"), "1"),
    dict.fromkeys(("ohm", "ohms", "ω"), "1"),
    dict.fromkeys(("", ":1", ": 1"), "1"),
)


class Typed(NamedTuple):
    number: Decimal
    unit: str
    plus_minus: bool


def split(text: object) -> Typed:
    if isinstance(text, list | dict):
        raise ValueError("should be one number, not a list or a mapping")
    typed = str(text).strip()
    if not typed:
        raise ValueError("is empty")
    plain = " ".join(unicodedata.normalize("NFKC", typed[:_LONGEST].translate(_LOOKALIKES)).split())
    # Normalising would turn 10³ into 103.
    raised = any(unicodedata.category(character) == "No" for character in typed[:_LONGEST])
    match = None if raised or len(typed) > _LONGEST else _NUMBER.fullmatch(plain)
    if not match:
        finite = " finite" if re.search("nan|inf|∞", plain.lower()) else ""
        raise ValueError(f"'{typed[:_LONGEST]}' is not a{finite} number")
    digits = match["digits"].replace(" ", "")
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
        raise ValueError(
            f"'{typed}' is ambiguous, as the comma may mark decimals or thousands: "
            f"write {digits.replace(',', '.')} or {digits.replace(',', '')}"
        )
    if digits.count(",") + digits.count(".") > 1:
        raise ValueError(f"'{typed}' is ambiguous: write it without thousands separators")
    sign = match["sign"] or ""
    number = Decimal(digits.replace(",", ".") + (match["exponent"] or ""))
    return Typed(
        -number if sign == "-" else number, match["unit"] or "", sign not in ("", "+", "-")
    )


def in_unit(text: object, unit: str | None) -> tuple[float, bool]:
    """The value in `unit` (None takes any), and whether it was typed with ±."""
    number, given, plus_minus = split(text)
    if unit is not None and given and given.lower() != unit.lower():
        family = next((family for family in _FAMILIES if unit.lower() in family), {})
        if given.lower() not in family:
            wanted = f"in {unit}" if unit else "a plain number with no unit"
            raise ValueError(f"'{text}' has the wrong unit: it must be {wanted}")
        number = number * Decimal(family[given.lower()]) / Decimal(family[unit.lower()])
    if not math.isfinite(value := float(number)):
        raise ValueError(f"'{text}' is not a finite number")
    return value, plus_minus


def parse_quantity(text: object, unit: str) -> float:
    value, plus_minus = in_unit(text, unit)
    if plus_minus:
        raise ValueError(f"'{text}' can't have ± here")
    return value


def parse_positive(text: object, unit: str) -> float:
    if (value := parse_quantity(text, unit)) <= 0:
        raise ValueError(f"'{text}' must be above zero")
    return value


def parse_frequency(text: object) -> float:
    if (value := parse_quantity(text, "Hz")) < 0:
        raise ValueError(f"'{text}' is a negative frequency")
    return value


def parse_count(text: object) -> int:
    number, unit, plus_minus = split(text)
    # In 1.000 the point may mark thousands.
    if unit or plus_minus or number != int(number) or re.search(r"\.\d{3}$", str(text)):
        raise ValueError(f"'{text}' is not a whole number")
    if not 1 <= number < 10**9:
        raise ValueError(f"'{text}' must be 1 or more" if number < 1 else f"'{text}' is too large")
    return int(number)


def parse_date(text: object) -> date:
    typed = unicodedata.normalize("NFKC", str(text)).strip()
    fields = re.fullmatch(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})", typed)
    candidates = set()
    if fields:
        first, second, third = map(int, fields.groups())
        orders = [(first, second, third)] if first > 999 else []
        orders += [(third, second, first), (third, first, second)] if third > 999 else []
        for order in orders:
            with contextlib.suppress(ValueError):
                candidates.add(date(*order))
    for layout in ("%d %B %Y", "%d %b %Y", "%d-%b-%Y", "%B %d, %Y", "%b %d, %Y"):
        with contextlib.suppress(ValueError):
            candidates.add(datetime.strptime(typed, layout).date())  # noqa: DTZ007
    if len(candidates) > 1:
        readings = " or ".join(map(str, sorted(candidates)))
        raise ValueError(f"'{typed}' is ambiguous, as day or month may be first: write {readings}")
    if not candidates:
        raise ValueError(f"'{typed}' is not a date: write it as YYYY-MM-DD")
    return candidates.pop()


def parse_moment(text: object) -> datetime:
    """A date with or without a time. With no zone, it is the station's local time."""
    try:
        moment = datetime.fromisoformat(str(text).strip())
    except ValueError:
        moment = datetime.combine(parse_date(text), datetime.min.time())
    if not 1971 <= moment.year <= 2999:
        raise ValueError(f"'{text}' is not a date of this era")
    return moment.astimezone()
