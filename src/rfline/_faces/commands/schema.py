"""Prints a JSON Schema, made from the same models that validate the files."""

import argparse
import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from rfline._ground.limits import BUILT_IN, Limits
from rfline._ground.station import Station
from rfline._run.record import Record

EXAMPLE = "rfline schema limits > limits.schema.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=("record", "limits", "station"))


def run(args: argparse.Namespace) -> int:
    print(json.dumps(schema_of(args.kind), indent=1))
    return 0


class _AsTyped(GenerateJsonSchema):
    """A model's defaults are in its own units, and would mislead in a file."""

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def nullable_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])  # a key may be left out, but not left empty


def schema_of(kind: str) -> dict[str, Any]:
    if kind == "record":
        schema = Record.model_json_schema(mode="serialization")
    else:
        model = Limits if kind == "limits" else Station
        schema = model.model_json_schema(schema_generator=_AsTyped)
    if kind == "limits":  # so that an editor offers the built-in names
        tests = schema["properties"]["tests"]
        tests["properties"] = dict.fromkeys(BUILT_IN, tests["additionalProperties"])
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema}
