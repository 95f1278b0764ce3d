"""Checks that every run is intact, in its place in its chain, and judged as its data says.

Exits 0 if so, 1 on any fault, and 2 if there was no run to check. It runs no step code.
"""

import argparse
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

from rfline._faces.screen import show
from rfline._ground.errors import UsageError
from rfline._run.chains import Chains
from rfline._run.folder import Damaged, StoredRun, find_runs, is_unfinished
from rfline._run.manifest import read_public_key
from rfline._run.store import Store
from rfline._run.verify import verify_run
from rfline._run.workspace import default_reports

EXAMPLE = "rfline verify reports --dut SN123 --key bench2.key.pub"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("reports", metavar="REPORTS_DIR", nargs="?", type=Path, help="or one run's folder")
    add("--dut", metavar="SERIAL", help="list this unit's runs, and recompute only those")
    add("--key", metavar="FILE", type=Path, action="append", help="require one of these signers")
    add("--db", metavar="URL", help="also compare the chains with this database's")


def run(args: argparse.Namespace) -> int:
    reports = args.reports or default_reports()
    if not reports.is_dir():
        raise UsageError(f"there is no folder {reports}")
    audit = _Audit([read_public_key(path) for path in args.key or ()], args.dut)
    heads = list(Store(reports).heads())  # first, as a line may be adding runs
    known = _known_to_database(args.db) if args.db else []
    for folder in find_runs(reports):
        audit.examine(folder)
    audit.examine_late_runs()
    chains = audit.chains
    for fault in (*chains.faults(), *chains.faults_against(known, heads)):
        audit.fault(fault)
    for what, count in audit.not_recomputed.items():
        _say(f"not recomputed in {count} run{'s' * (count > 1)}: {what}")
    for note in chains.notes(heads):
        _say(note)
    if absent := Counter(chain for chain, *_ in known if chain not in set(chains)):
        _say(f"the database also holds {absent.total()} runs of chains that aren't in this folder")
    return audit.conclude()


def _known_to_database(url: str) -> list[tuple[str, int, str, str]]:
    from rfline._outputs.database import chain_entries, chain_summary

    return list(chain_entries(url, [chain for chain, _, _ in chain_summary(url)]))


def _say(text: str, colour: str | None = None) -> None:
    show([(text, colour)], sys.stdout)


class _Audit:
    def __init__(self, keys: list[str], dut: str | None) -> None:
        self._keys, self._dut = keys, dut
        self.chains = Chains()
        self.not_recomputed: Counter[str] = Counter()
        self._unfinished: list[Path] = []
        self._checked = self._faults = 0

    def fault(self, text: str) -> None:
        self._faults += 1
        _say(f"FAULT {text}", "red")

    def examine(self, folder: Path) -> None:
        if is_unfinished(folder):
            return self._unfinished.append(folder)
        run = StoredRun(folder)
        with suppress(Damaged):  # reported below, whoever's run it was
            self.chains.add(run)
            if self._dut is not None and run.record.dut != self._dut:
                return
            if self._dut is not None:
                r = run.record
                what = f"{r.part} rev. {r.revision}{' SIMULATED' * r.simulated}"
                _say(f"{r.started:%Y-%m-%d %H:%M:%S%z} {r.verdict:10} {r.kind:7} {what} {folder}")
        found = verify_run(run, self._keys)
        self._checked += 1
        self.not_recomputed.update(found.not_recomputed)
        for fault in found.faults:
            self.fault(f"{folder.resolve().name}: {fault}")
        for note in found.notes:
            _say(f"note {folder.resolve().name}: {note}")

    def examine_late_runs(self) -> None:
        """A run that was under way at first sight may have ended since."""
        late, self._unfinished = self._unfinished, []
        for folder in late:
            self.examine(folder)
        for folder in self._unfinished:
            _say(f"interrupted (or still running), with no verdict: {folder.name}", "yellow")

    def conclude(self) -> int:
        runs = f"{self._checked} run{'s' * (self._checked != 1)}"
        if self._faults:
            _say(
                f"NOT INTACT: {self._faults} fault{'s' * (self._faults > 1)}; {runs} checked", "red"
            )
            return 1
        if not self._checked and (self._dut is not None or not self._unfinished):
            _say("there is no run to verify", "yellow")
            return 2
        _say(f"OK: {runs} intact, with verdicts that follow from their data", "green")
        return 0
