"""Production test of RF power splitters.

`__all__` is the whole public API. Its names load on first use, because pytest imports this
package in every project on the machine.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "Analyzer",
    "Band",
    "Calibration",
    "Connection",
    "Identity",
    "Options",
    "Scan",
    "Scpi",
    "Settings",
    "Setup",
    "Splitter",
    "StationFault",
    "Trace",
    "UsageError",
    "judge_touchstone",
    "read_touchstone",
]

_HOMES = {
    "Analyzer": "_sources.analyzers",
    "Band": "_run.band",
    "Calibration": "_sources.analyzers",
    "Connection": "_run.attendant",
    "Identity": "_ground.instrument",
    "Options": "_sources.analyzers",
    "Scan": "_ground.scan",
    "Scpi": "_sources.analyzers",
    "Settings": "_ground.instrument",
    "Setup": "_ground.instrument",
    "Splitter": "_ground.splitter",
    "StationFault": "_ground.errors",
    "Trace": "_ground.trace",
    "UsageError": "_ground.errors",
    "judge_touchstone": "_run.library",
    "read_touchstone": "_sources.touchstone",
}

if TYPE_CHECKING:
    from rfline._ground.errors import StationFault, UsageError
    from rfline._ground.instrument import Identity, Settings, Setup
    from rfline._ground.scan import Scan
    from rfline._ground.splitter import Splitter
    from rfline._ground.trace import Trace
    from rfline._run.attendant import Connection
    from rfline._run.band import Band
    from rfline._run.library import judge_touchstone
    from rfline._sources.analyzers import Analyzer, Calibration, Options, Scpi
    from rfline._sources.touchstone import read_touchstone
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rfline' has no attribute '{name}'")
        return getattr(import_module(f"rfline.{_HOMES[name]}"), name)
