"""One stored run: is it intact, and does its verdict follow from its data? No step code runs."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rfline._ground import two_port
from rfline._ground.errors import StationFault
from rfline._ground.judge import Criterion, criteria, judge
from rfline._ground.limits import BUILT_IN
from rfline._ground.plausibility import check_connected
from rfline._ground.results import Result, TraceResult, verdict_of
from rfline._ground.splitter import Splitter, built_in
from rfline._ground.station import Station
from rfline._ground.trace import Trace
from rfline._ground.wording import span
from rfline._run import folder
from rfline._run.folder import Damaged, StoredRun
from rfline._run.store import RUN_ID, slug


@dataclass
class Findings:
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    not_recomputed: list[str] = field(default_factory=list)


def verify_run(run: StoredRun, trusted_keys: Collection[str] = ()) -> Findings:
    found = Findings()
    try:
        _check_files(run, found)
        if not found.faults:
            found.faults += _signature_faults(run, trusted_keys)
            found.faults += _contradictions(run)
            _Recomputation(run, found).check()
    except (Damaged, StationFault) as error:
        found.faults.append(str(error))
    return found


def _check_files(run: StoredRun, found: Findings) -> None:
    listed = run.manifest.files
    for name in dict.fromkeys((folder.RECORD, folder.LIMITS, *listed)):
        try:
            run.read(name)
        except Damaged as error:
            found.faults.append(str(error))
    present = {file.name for file in run.folder.iterdir()}
    for name in sorted(present - {*listed, folder.MANIFEST, folder.STARTED}):
        found.notes.append(f"{name} was added later, and is no part of the run")
    if RUN_ID.fullmatch(run.folder.name) and run.folder.name != run.manifest.run:
        found.faults.append(f"its files were swapped for those of run {run.manifest.run}")


def _signature_faults(run: StoredRun, trusted_keys: Collection[str]) -> Iterator[str]:
    manifest, record = run.manifest, run.record
    keyed = record.kind != "rejudge" and run.station is not None and run.station.signing_key
    if manifest.signature is None and manifest.public_key is None:
        if trusted_keys or keyed or (record.bench and record.bench.signed):
            yield "it is not signed" if trusted_keys else "its signature was removed"
    elif not manifest.signature_holds():
        yield "its signature doesn't match its files"
    elif trusted_keys and manifest.public_key not in trusted_keys:
        yield "it is signed, but not with a key that was given"


def _contradictions(run: StoredRun) -> Iterator[str]:
    record, manifest, limits = run.record, run.manifest, run.limits
    named = RUN_ID.fullmatch(record.id)
    stated = {
        "id": (record.id, manifest.run),
        "serial number": (slug(record.dut), named and named["dut"]),
        "station": (record.station, manifest.station),
        "part": (record.part, limits.part),
        "revision": (record.revision, limits.revision),
        "decision rule": (record.decision, limits.decision),
        "formula": (record.limits.formula, limits.formula),
        "limit file's hash": (record.limits.file.sha256, manifest.files[folder.LIMITS]),
        "station file's hash": (
            record.bench.file.sha256 if record.bench else None,
            manifest.files.get(folder.STATION),
        ),
    }
    for name, (given, actual) in stated.items():
        if given != actual:
            yield f"the record's {name} is {given}, but the run's is {actual}"
    serial = (record.analyzer and record.analyzer.serial) or ""
    if serial.startswith("SIM") and not (record.simulated and record.source == "simulated"):
        yield "the record doesn't say that its analyzer was simulated"
    if not record.faults:
        for name in sorted({folder.REPORT, folder.JUNIT} - set(manifest.files)):
            yield f"{name} is missing"
    verdict = verdict_of(
        record.results, faulted=bool(record.faults), interrupted=bool(record.interruption)
    )
    if verdict != record.verdict:
        yield f"the verdict is {record.verdict}, but its results give {verdict}"


class _Recomputation:
    def __init__(self, run: StoredRun, found: Findings) -> None:
        self._run, self._record, self._limits, self._found = run, run.record, run.limits, found
        self._station = run.station or Station.model_construct()
        self._splitter = run.evidence().splitter

    def check(self) -> None:
        bands = [result for result in self._record.results if result.band is not None]
        expected = self._criteria(bands)
        if [(r.test, r.band) for r in bands] != [(c.test, c.band) for c in expected]:
            raise Damaged("the record doesn't have one result for each band of its limits")
        if self._record.verdict != "ERROR":
            self._check_station()
        # A run whose data could not be stored is an ERROR, and claims nothing.
        if self._run.scans or self._run.own_traces or not self._record.faults:
            for criterion, result in zip(expected, bands, strict=True):
                self._check_band(criterion, result)
        self._found.not_recomputed += [
            f"{result.title}: a plain test"
            for result in self._record.results
            if result.band is None
        ]

    def _criteria(self, bands: Sequence[Result]) -> list[Criterion]:
        if self._record.kind != "golden":
            return criteria(self._limits, self._run.steps)
        golden = self._station.golden
        if golden is None or golden.serial != self._record.dut or len(bands) != 1:
            raise Damaged(
                "it is recorded as a golden-unit check, which its station doesn't bear out"
            )
        (r,) = bands
        return [Criterion(r.test, r.title, "", 0, r.from_hz, r.to_hz or 0, None, golden.tolerance)]

    def _check_station(self) -> None:
        record, scans = self._record, self._run.scans
        try:
            if scans and not record.interruption:
                check_connected(scans, self._limits)
                if len(scans) > 1:
                    two_port.check_repeats(scans, self._limits, self._station)
        except StationFault as fault:
            raise Damaged(f"the verdict should be ERROR: {fault}") from None
        if any(scan.impedance != self._limits.impedance for scan in scans):
            raise Damaged("the data is not at the limits' impedance")
        late = (e for e in self._station.equipment if e.due and e.due < record.started.date())
        if record.kind != "rejudge" and (item := next(late, None)):
            raise Damaged(f"the verdict should be ERROR: {item.name} was due on {item.due}")

    def _check_band(self, criterion: Criterion, result: Result) -> None:
        name = f"{result.title}, {span(result.from_hz or 0, result.to_hz or 0)}"
        if result.outcome == "waived":
            if not self._waiver_holds(criterion):
                self._found.faults.append(f"{name} is waived, which its limits don't allow here")
            return
        if result.outcome in ("error", "not_run") or result.rejection == "assertion":
            return self._found.not_recomputed.append(f"{name}: its step gave {result.outcome}")
        if criterion.test not in BUILT_IN:
            traces: Sequence[Trace] = self._run.own_traces.get((result.test, criterion.band), [])
            self._found.not_recomputed.append(f"{name}: rechecked from its stored trace")
        else:
            traces = built_in(self._splitter, criterion.test) if self._splitter else ()
        difference = _difference(result, judge(criterion, traces), traces)
        if difference and not self._was_judged_early(criterion, result):
            self._found.faults.append(f"{name}: {difference}")

    def _was_judged_early(self, criterion: Criterion, result: Result) -> bool:
        """A test that earns a waiver is judged before the connection that the waiver spares."""
        limits, count = self._limits, len(two_port.first_pairs(self._limits))
        early = criterion.test in BUILT_IN and criterion.test in limits.waived_after
        if not early or len(self._run.scans) <= count or self._record.verdict == "PASS":
            return False
        traces = built_in(Splitter(self._run.scans[:count], limits, self._station), criterion.test)
        return not _difference(result, judge(criterion, traces), traces)

    def _waiver_holds(self, criterion: Criterion) -> bool:
        earners, needed = (
            self._limits.waived_after,
            two_port.pairs_for(self._limits, [criterion.test]),
        )
        return bool(
            criterion.test == "equivalent_swr"
            and earners
            and all(r.outcome == "pass" for r in self._record.results if r.test in earners)
            and two_port.lacking(self._run.scans, needed)
        )


def _difference(recorded: Result, recomputed: Result, traces: Sequence[Trace]) -> str | None:
    keys = ("outcome", "rejection", "min", "max", "from_hz", "to_hz", "unit", "points", "marginal")
    compared = [(key, getattr(recorded, key), getattr(recomputed, key)) for key in keys]
    compared.append(("number of traces", len(recorded.traces), len(recomputed.traces)))
    pairs: list[tuple[TraceResult, TraceResult]] = [(recorded, recomputed)]
    pairs += zip(recorded.traces, recomputed.traces, strict=False)
    for mine, theirs in pairs:
        keys_of_trace = ("worst", "margin", "uncertainty")
        compared += [(key, getattr(mine, key), getattr(theirs, key)) for key in keys_of_trace]
    for key, given, actual in compared:
        if not _same(given, actual):
            return f"its {key} is recorded as {given}, but the data and limits give {actual}"
    # Where several points tie, rounding on another machine may pick another of them.
    there = (t.values[t.frequency == recorded.at_hz] for t in traces if t.ports == recorded.ports)
    worst = recorded.worst
    if worst is not None and not any(np.isclose(v, worst, 1e-9, 1e-12).any() for v in there):
        return "its worst value is not at the recorded ports and frequency"
    return None


def _same(given: object, actual: object) -> bool:
    if isinstance(given, float) and isinstance(actual, float):
        return math.isclose(given, actual, rel_tol=1e-9, abs_tol=1e-12)
    return given == actual
