"""Runs one `rfline line` through many units, with bad units and station faults among them.

    python benchmarks/soak.py

Every verdict must be right, every record must verify, and memory, open files and the time a unit
must be flat after warm-up. Linux only.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

from rfline._simulator import Simulator, splitter_circuit

RFLINE = [sys.executable, "-m", "rfline"]
FAULTS = ("refuse", "silence", "drop=500", "short-block", "garbled-block", "queue-error")
FAULTS += ("no-unit", "unmeasured", "uncalibrated", "clamp", "late=0.6")
BAD_UNITS = ("SN901", "SN902", "SN903")


def footprint(process):
    status = Path(f"/proc/{process.pid}/status").read_text(encoding="utf-8")
    megabytes = int(status.split("VmRSS:")[1].split()[0]) * 1024 / 1e6
    return megabytes, len(list(Path(f"/proc/{process.pid}/fd").iterdir()))


def soak(line, simulator, units):
    """Each unit's expected verdict, its verdict, milliseconds, megabytes and open files."""
    chance = random.Random(1)
    for number in range(units):
        circuit = chance.choice(BAD_UNITS) if chance.random() < 0.05 else f"U{number}"
        fault = chance.choice(FAULTS) if chance.random() < 0.04 else None
        simulator.attach(splitter_circuit(circuit), {1: 1, 2: 2, 3: 3})
        if fault:
            simulator.inject(fault)
        start = time.perf_counter()
        print(f"U{number}", file=line.stdin, flush=True)
        verdict = json.loads(line.stdout.readline())["verdict"]
        spent = (time.perf_counter() - start) * 1e3
        if fault:
            simulator.clear_faults()
            time.sleep(0.3 * fault.startswith("late"))
        expected = "ERROR" if fault else "FAIL" if circuit in BAD_UNITS else "PASS"
        if verdict != expected:
            print(f"U{number}: {verdict}, not {expected} (fault: {fault})")
        yield expected, verdict, spent, *footprint(line)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=2000)
    units = parser.parse_args().units
    grid = np.linspace(300e3, 8.5e9, 1601)
    with tempfile.TemporaryDirectory() as root, Simulator("E5071B", grid) as simulator:
        subprocess.run([*RFLINE, "init", root], check=True, capture_output=True)
        file = Path(root, "fixtures/bench2.yaml")
        station = file.read_text(encoding="utf-8").replace("timeout: 10 s", "timeout: 0.4 s")
        station = station.replace("simulate: E5071B", f"resource: {simulator.resource}")
        file.write_text(station, encoding="utf-8")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        command = [*RFLINE, "line", "--station=bench2", "--json"]
        with subprocess.Popen(command, cwd=root, text=True, **pipes) as line:
            rows = list(soak(line, simulator, units))
        verified = subprocess.run([*RFLINE, "verify"], cwd=root, text=True, capture_output=True)
    wrong = sum(expected != verdict for expected, verdict, *_ in rows)
    print(f"{dict(Counter(row[1] for row in rows))}; wrong verdicts: {wrong}")
    print(verified.stdout.splitlines()[-1])
    tenth, medians = units // 10, []
    for first in (tenth, 5 * tenth, 9 * tenth):
        good = [row[2:] for row in rows[first : first + tenth] if row[1] == "PASS"]
        medians.append([statistics.median(column) for column in zip(*good, strict=True)])
        figures = "{:.1f} ms a unit, {:.1f} MB, {:.0f} open files".format(*medians[-1])
        print(f"units {first + 1} to {first + tenth}: {figures}")
    flat = np.all(np.array(medians[-1]) <= np.array(medians[0]) * (1.25, 1.05, 1))
    return 0 if flat and not wrong and verified.returncode == 0 else 1


if __name__ == "__main__":
    sys.exit(main())
