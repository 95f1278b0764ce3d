"""A unit's earlier runs. One small file a serial number keeps the look-up flat."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from rfline._run import folder
from rfline._run.disk import append_line, file_name_for
from rfline._run.record import EarlierRun


class History:
    """Its writers hold the reports folder's lock."""

    def __init__(self, reports: Path) -> None:
        self._reports, self._index = reports, reports / folder.BOOKKEEPING / "units"

    def add(self, dut: str, run: EarlierRun) -> None:
        """Once as a run starts, and again with its verdict, which can be had from its folder."""
        if not self._index.is_dir():
            self._rebuild()
        append_line(_file(self._index, dut), run.model_dump_json(), sync=run.verdict is None)

    def of(self, dut: str) -> list[EarlierRun]:
        runs: dict[str, EarlierRun] = {}
        with suppress(FileNotFoundError):
            for line in _file(self._index, dut).read_bytes().splitlines()[1:]:
                with suppress(ValidationError):
                    run = EarlierRun.model_validate_json(line)
                    runs[run.id] = run
        for run in runs.values():
            if run.verdict is None and (found := _summary(self._reports / run.id)):
                runs[run.id] = found[1].model_copy(update={"id": run.id})
        return list(runs.values())

    def _rebuild(self) -> None:
        draft = self._index.with_suffix(".new")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        for run in folder.find_runs(self._reports):
            if found := _summary(run):
                append_line(_file(draft, found[0]), found[1].model_dump_json(), sync=False)
        draft.rename(self._index)


def _file(index: Path, dut: str) -> Path:
    name = file_name_for(dut)
    return index / name[:2] / name[2:]


def _summary(run: Path) -> tuple[str, EarlierRun] | None:
    for name in (folder.RECORD, folder.STARTED):
        with suppress(OSError, ValueError, KeyError, TypeError):
            content = json.loads((run / name).read_bytes())
            return str(content["dut"]), EarlierRun.model_validate(content)
    return None
