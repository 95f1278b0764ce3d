"""What the models of limit and station files share."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Annotated, Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from rfline._ground import numbers
from rfline._ground.wording import suggestion

Where = tuple[str | int, ...]


class Problem(NamedTuple):
    where: Where
    cause: str


class Section(BaseModel):
    """A mapping in a user's file. Every scalar arrives as the text that was typed."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


def typed(parse: Callable[[Any], Any]) -> BeforeValidator:
    return BeforeValidator(lambda text: parse(text), json_schema_input_type=float | str)


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        raise ValueError("should be text: put it in quotes")
    return str(value)


def _name(value: object) -> str:
    if not (text := _text(value).strip()):
        raise ValueError("is empty")
    if not text.replace("\xa0", " ").replace("\u3000", " ").isprintable():
        raise ValueError("must be one line of text")
    return text


Text = Annotated[str, typed(_text)]
Name = Annotated[str, typed(_name)]
Count = Annotated[int, typed(numbers.parse_count)]
Frequency = Annotated[float, typed(numbers.parse_frequency)]
Bandwidth = Annotated[float, typed(partial(numbers.parse_positive, unit="Hz"))]
Seconds = Annotated[float, typed(partial(numbers.parse_positive, unit="s"))]
Ratio = Annotated[float, typed(partial(numbers.parse_positive, unit=""))]
LOWER_CASE = BeforeValidator(lambda word: word.lower() if isinstance(word, str) else word)

S = TypeVar("S", bound=Section)


def validate(
    model: type[S], data: object, problems: list[Problem], at: Where = (), context: object = None
) -> S | None:
    """The section, or None once every fault in it has been added to `problems`."""
    try:
        return model.model_validate(data, context=context)
    except ValidationError as error:
        found = [Problem((*at, *e["loc"]), _cause(model, e)) for e in error.errors()]
    # A misspelt key is one fault, not an unknown key and a missing one.
    problems += [
        problem
        for problem in found
        if problem.cause != "is missing"
        or not any(
            other.where[:-1] == problem.where[:-1] and f"mean '{problem.where[-1]}'" in other.cause
            for other in found
        )
    ]
    return None


def _cause(model: type[BaseModel], error: ErrorDetails) -> str:
    kind, where, given = error["type"], error["loc"], error["input"]
    if kind == "value_error":
        return str(error["ctx"]["error"])
    if kind == "missing":
        return "is missing"
    if kind == "extra_forbidden":
        if ":" in str(where[-1]):
            return "unknown key: put a space after the colon"
        return f"unknown key: {suggestion(str(where[-1]), _keys(model, where[:-1]))}"
    if given in ("", [], {}):
        return "is empty"
    if kind in ("model_type", "dict_type"):
        return "should be a mapping of keys to values"
    if kind in ("list_type", "tuple_type"):
        return "should be a list, in [brackets] or with a dash before each item"
    if kind == "literal_error":
        return f"'{given}' should be {error['ctx']['expected']}"
    if kind == "bool_parsing":
        return f"'{given}' should be true or false"
    return error["msg"]


def _keys(model: type[BaseModel], where: Where) -> list[str]:
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for position, step in enumerate(where):
        if isinstance(step, str) and step in fields:
            return _keys(next(_sections(fields[step].annotation)), where[position + 1 :])
    return list(fields)


def _sections(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)
