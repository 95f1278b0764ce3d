"""Network analyzers over PyVISA, which is imported only when one is opened."""

from rfline._sources.analyzers.base import Analyzer, Calibration, Options
from rfline._sources.analyzers.probe import Finding, probe
from rfline._sources.analyzers.registry import check_resource, driver_names, open_analyzer
from rfline._sources.analyzers.scpi import Scpi

__all__ = [
    "Analyzer",
    "Calibration",
    "Finding",
    "Options",
    "Scpi",
    "check_resource",
    "driver_names",
    "open_analyzer",
    "probe",
]
