"""The station file: what a bench is made of, and how far it can be trusted."""

import math
from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, field_validator, model_validator

from rfline._ground import numbers
from rfline._ground.model import (
    LOWER_CASE,
    Count,
    Frequency,
    Name,
    Ratio,
    Seconds,
    Section,
    Text,
    typed,
)


def _below_unity(text: object) -> float:
    """A match, directivity or floor, with or without its minus sign, as a linear magnitude."""
    decibels = abs(numbers.parse_quantity(text, "dB"))
    if decibels < 6:
        raise ValueError(f"'{text}' is too poor to be meant: give it in dB, such as 40 dB")
    return 10 ** (-decibels / 20)


def _deviation(text: object) -> float:
    """A small ± figure in dB or degrees, as a fraction."""
    if numbers.split(text).unit.lower().startswith(("deg", "°")):
        fraction = math.radians(numbers.in_unit(text, "deg")[0])
    else:
        fraction = 10 ** (min(abs(numbers.in_unit(text, "dB")[0]), 20) / 20) - 1
    if abs(fraction) > 0.4:
        raise ValueError(f"'{text}' is too large to be meant: give it as ± dB, such as 0.02 dB")
    return abs(fraction)


def _interval(text: object) -> float:
    if not numbers.split(text).unit:
        raise ValueError(f"'{text}' needs a unit, such as 8 h or 30 days")
    return min(numbers.parse_positive(text, "s"), 3e9)


def _start(text: object) -> float:
    return 0.0 if str(text).strip().lower() == "dc" else numbers.parse_frequency(text)


Magnitude = Annotated[float, typed(_below_unity)]
Deviation = Annotated[float, typed(_deviation)]
Interval = Annotated[float, typed(_interval)]


class Residuals(Section):
    """The errors left after calibration, from the end of the previous range up to `to`."""

    start: Annotated[float, typed(_start)] | None = Field(default=None, alias="from")
    stop: Frequency = Field(alias="to")
    directivity: Magnitude
    source_match: Magnitude
    load_match: Magnitude
    reflection_tracking: Deviation
    transmission_tracking: Deviation
    connector_repeatability: Magnitude | None = None
    cable_stability: Deviation | None = None
    drift: Deviation | None = None
    noise: Magnitude | None = None
    crosstalk: Magnitude | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.start is not None and self.start > self.stop:
            raise ValueError("from is above to")
        return self


class AnalyzerLink(Section):
    resource: Name | None = Field(default=None, description="Any VISA resource")
    simulate: Name | None = Field(
        default=None, description="A model to simulate, in place of a resource"
    )
    ports: tuple[Count, ...] | None = Field(
        default=None, description="Analyzer ports cabled to the input, then the outputs"
    )
    timeout: Annotated[Seconds, Field(le=3600)] = 10.0
    driver: Name | None = None
    visa_library: Name = "@py"
    serial: Name | None = Field(default=None, description="Refuse any analyzer but this one")
    states: dict[str, Name] = Field(
        default={}, description="The saved state to recall for each part"
    )
    allow_interpolation: bool = False
    port_extension: bool = Field(default=False, description="Port extension is meant to be on")
    fixturing: bool = Field(default=False, description="The fixture simulator is meant to be on")
    adapters: dict[Count, Name] = Field(
        default={}, description="For an analyzer port, the .s2p of an adapter to remove"
    )

    @field_validator("ports")
    @classmethod
    def _distinct(cls, ports: tuple[int, ...]) -> tuple[int, ...]:
        if len(set(ports)) < max(2, len(ports)):
            raise ValueError("needs two ports or more, with none used twice")
        return ports

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.resource is None) == (self.simulate is None):
            raise ValueError("needs either resource or simulate")
        if self.ports and (stray := set(self.adapters) - set(self.ports)):
            raise ValueError(f"has an adapter on port {min(stray)}, which is not among its ports")
        return self


class TwoPort(Section):
    load_match: Magnitude = Field(
        default=0.1, description="The load's worst match; 20 dB by default"
    )
    loads: Annotated[Literal["one", "several"], LOWER_CASE] = Field(
        default="one",
        description="One load moved from port to port, or several, as in a switch matrix",
    )
    allowance: Ratio = Field(
        default=0.012, description="How far the analyzer alone may move a repeated reflection"
    )
    repeatability: Ratio = Field(
        default=0.001, description="Connections that agree this well (rms) look unmoved"
    )
    prompt_timeout: Annotated[Seconds, Field(le=86400)] = 600.0


class Equipment(Section):
    name: Name
    serial: Name | None = None
    certificate: Name | None = None
    due: Annotated[date, typed(numbers.parse_date)] | None = None


class Calibration(Section):
    max_age: Interval | None = None
    date: Annotated[datetime, typed(numbers.parse_moment)] | None = Field(
        default=None, description="When it was made, for an analyzer that doesn't report that"
    )


class Laboratory(Section):
    name: Text | None = None
    address: Text | None = None
    location: Text | None = None
    customer: Text | None = None
    authorized_by: Text | None = None


class Golden(Section):
    serial: Name
    reference: Name = Field(description="A Touchstone file, or the folder of a good run")
    tolerance: Ratio = Field(description="The largest |S - reference| allowed")
    interval: Interval


class Station(Section):
    """One test bench."""

    model_config = ConfigDict(json_schema_extra={"patternProperties": {"^x-": {}}})

    description: Text = ""
    limits: Name | None = Field(default=None, description="The default limit file")
    analyzer: AnalyzerLink | None = None
    two_port: TwoPort = TwoPort.model_construct()
    residuals: tuple[Residuals, ...] = ()
    equipment: tuple[Equipment, ...] = ()
    calibration: Calibration = Calibration.model_construct()
    laboratory: Laboratory = Laboratory.model_construct()
    signing_key: Name | None = Field(default=None, description="The path of an Ed25519 private key")
    golden: Golden | None = None

    @field_validator("residuals")
    @classmethod
    def _rising(cls, ranges: tuple[Residuals, ...]) -> tuple[Residuals, ...]:
        for lower, upper in pairwise(ranges):
            if upper.stop <= lower.stop or (upper.start is not None and upper.start < lower.stop):
                raise ValueError("the ranges must rise in frequency and not overlap")
        return ranges
