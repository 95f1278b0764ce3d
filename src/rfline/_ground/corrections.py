"""Changes made to measured data before it is judged, both by scikit-rf."""

from dataclasses import replace

import numpy as np

from rfline._ground.errors import StationFault
from rfline._ground.scan import SAME_FREQUENCY, Scan
from rfline._ground.splitter import name_of
from rfline._ground.wording import span


def is_at(scan: Scan, impedance: float) -> bool:
    return bool(np.all(scan.impedance == impedance))


def renormalised(scan: Scan, impedance: float) -> Scan:
    if is_at(scan, impedance):
        return replace(scan, impedance=impedance)
    _require_whole(scan, f"renormalising to {impedance:g} ohm")
    network = scan.network()
    with np.errstate(all="ignore"):
        network.renormalize(impedance)
    return _finite(replace(scan, s=network.s, impedance=impedance), "renormalising")


def without_adapter(scan: Scan, port: int, adapter: Scan) -> Scan:
    """The adapter's port 1 faces the analyzer, and its port 2 the unit."""
    from skrf.network import connect_s, inv

    assert isinstance(scan.impedance, float)
    _require_whole(scan, "removing an adapter")
    known, wanted = adapter.frequency, scan.frequency
    slack = 1 + SAME_FREQUENCY
    if known[0] > wanted[0] * slack or known[-1] * slack < wanted[-1]:
        raise StationFault(
            f"the adapter on analyzer port {port} is known from {span(known[0], known[-1])}, "
            f"but the sweep runs from {span(wanted[0], wanted[-1])}"
        )
    s = renormalised(adapter, scan.impedance).s
    if not adapter.same_grid(scan):
        # In size and phase, which a line keeps nearly straight between points.
        polar = [(np.abs(each), np.unwrap(np.angle(each))) for each in s.reshape(-1, 4).T]
        columns = [
            np.interp(wanted, known, size) * np.exp(1j * np.interp(wanted, known, phase))
            for size, phase in polar
        ]
        s = np.array(columns).T.reshape(-1, 2, 2)
    last = scan.select((*(other for other in scan.ports if other != port), port))
    with np.errstate(all="ignore"):
        bare = connect_s(last.s, len(scan.ports) - 1, inv(s), 1)
    return _finite(replace(last, s=bare).select(scan.ports), "removing an adapter")


def _require_whole(scan: Scan, purpose: str) -> None:
    for row, column in np.argwhere(~scan.s.any(axis=0)):
        raise StationFault(
            f"{name_of(scan.ports[row], scan.ports[column])} is exactly zero at every point: "
            f"it was not measured, and {purpose} needs it"
        )


def _finite(scan: Scan, step: str) -> Scan:
    if not np.isfinite(scan.s).all():
        raise StationFault(f"{step} gave values that aren't numbers")
    return scan
