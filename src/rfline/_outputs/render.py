"""The files that a run's folder holds for people and for CI servers."""

from rfline._outputs.junit import junit
from rfline._outputs.report import report
from rfline._run.folder import JUNIT, REPORT, Evidence


def render(evidence: Evidence) -> dict[str, bytes]:
    return {REPORT: report(evidence).encode(), JUNIT: junit(evidence.record)}
