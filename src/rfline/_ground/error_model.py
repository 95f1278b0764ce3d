"""How a bench's residual errors reach each S-parameter that it measures."""

from collections.abc import Hashable, Sequence

import numpy as np

from rfline._ground.limits import Ports
from rfline._ground.scan import SAME_FREQUENCY, Complexes, Floats, Scan
from rfline._ground.station import Residuals, Station
from rfline._ground.uncertainty import Uncertain

TERMS = tuple(name for name in Residuals.model_fields if name not in ("start", "stop"))


def left_out(station: Station) -> list[str]:
    """The terms that some range doesn't declare."""
    return [t for t in TERMS if any(getattr(row, t) is None for row in station.residuals)]


def one_load(station: Station, ports: Ports) -> bool:
    return station.two_port.loads == "one" and len(ports.outputs) == 2


def path(scans: Sequence[Scan], ports: Ports, to_port: int, from_port: int) -> Complexes:
    """A transmission as measured, or else the largest that a passive splitter could have."""
    for scan in scans:
        if to_port in scan.ports and from_port in scan.ports:
            return scan.parameter(to_port, from_port)
    if ports.input in (to_port, from_port):
        # The arms are taken to track, as the simplified formula takes them.
        return np.full(scans[0].frequency.size, len(ports.outputs) ** -0.5, complex)
    spare = np.ones(scans[0].frequency.size)
    for scan in scans:
        for port in {to_port, from_port} & set(scan.ports):
            accounted = (np.abs(scan.s[:, :, scan.ports.index(port)]) ** 2).sum(axis=1)
            spare = np.minimum(spare, 1 - accounted)
    return np.array(np.sqrt(spare.clip(0)), complex)


class ErrorModel:
    def __init__(self, station: Station, ports: Ports, scans: Sequence[Scan]) -> None:
        self._station, self._ports, self._scans = station, ports, scans
        self._size = _by_frequency(station.residuals, scans[0].frequency)

    def read(self, scan: Scan, i: int, j: int) -> Uncertain:
        """Sij. The analyzer's errors are keyed by its port, so all connections share them."""
        size, value = self._size, scan.parameter(i, j)
        receiver, source = scan.ports.index(i), scan.ports.index(j)
        errors: dict[Hashable, Complexes] = {}

        def add(term: str, effect: Complexes | complex, *key: Hashable) -> None:
            if term in size:
                errors[term, *key] = errors.get((term, *key), 0) + size[term] * effect

        if i == j:
            add("directivity", 1 + 0j, source)
            add("connector_repeatability", 1 + 0j, scan.ports, i)
        else:
            add("crosstalk", 1 + 0j, receiver, source)
        add("reflection_tracking" if i == j else "transmission_tracking", value, receiver, source)
        add("drift", value, receiver, source)
        add("cable_stability", value, scan.ports, i)
        add("cable_stability", value, scan.ports, j)
        # Noise has no bound. As four halves it keeps its rms, and counts double in the worst case.
        for part in range(4):
            add("noise", 0.5 + 0j, scan.ports, i, j, part)
        for position, k in enumerate(scan.ports):
            echo = scan.parameter(i, k) * scan.parameter(k, j)
            add("source_match" if k == j else "load_match", echo, position)
            add("connector_repeatability", echo, scan.ports, k)
        for k in set(self._ports.all) - set(scan.ports):
            echo = path(self._scans, self._ports, i, k) * path(self._scans, self._ports, k, j)
            key = "load" if one_load(self._station, self._ports) else ("load", k)
            errors[key] = self._station.two_port.load_match * echo
        return Uncertain(value, errors)


def _by_frequency(ranges: Sequence[Residuals], frequency: Floats) -> dict[str, Floats]:
    """Each declared term's size at each point; NaN where no range reaches."""
    sizes = {
        term: np.full(frequency.size, np.nan)
        for term in TERMS
        if any(getattr(row, term) is not None for row in ranges)
    }
    previous = 0.0
    for row in ranges:
        start = previous if row.start is None else row.start
        inside = frequency >= start * (1 - SAME_FREQUENCY)
        inside &= frequency <= row.stop * (1 + SAME_FREQUENCY)
        for term, size in sizes.items():
            # A point on the border between two ranges takes the worse figure.
            size[inside] = np.fmax(size[inside], getattr(row, term) or 0.0)
        previous = row.stop
    return sizes
