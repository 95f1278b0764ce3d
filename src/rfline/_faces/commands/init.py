"""Writes a workspace: steps, example limits and two simulated stations."""

import argparse
from pathlib import Path

import rfline
from rfline._ground.errors import UsageError
from rfline._run.workspace import REPORTS, STEPS

EXAMPLE = "rfline init factory"

_COPIED = (
    "conftest.py",
    "test_plans/test_splitter.py",
    "fixtures/bench1.yaml",
    "fixtures/bench2.yaml",
    "limits/sp2-8g5.yaml",
)
_WRITTEN = {
    "pytest.ini": f"[pytest]\ntestpaths = {STEPS}\nrequired_plugins = pytest-rfline\n",
    ".gitignore": f"__pycache__/\n.pytest_cache/\n/{REPORTS}/\n*.key\n",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="nothing in it is overwritten")


def run(args: argparse.Namespace) -> int:
    package = Path(rfline.__file__).parent
    # An editable install has no copy: it reads the repository's own.
    source = package / "_workspace" if (package / "_workspace").is_dir() else package.parents[1]
    files = {name: (source / name).read_bytes() for name in _COPIED}
    files |= {name: text.encode() for name, text in _WRITTEN.items()}
    if (args.folder / ".gitignore").exists():
        del files[".gitignore"]
    if taken := [name for name in files if (args.folder / name).exists()]:
        raise UsageError(f"{args.folder} already has {', '.join(taken)}: nothing was written")
    try:
        (args.folder / REPORTS).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (args.folder / name).parent.mkdir(exist_ok=True)
            (args.folder / name).write_bytes(content)
    except OSError as error:
        raise UsageError(f"{args.folder} can't be written: {error.strerror}") from None
    print(f"Wrote a workspace in {args.folder}. There, try:\n  pytest --dut SN123 --station bench2")
    return 0
