"""`report.html`, and the charts and page style that other pages share with it."""

from rfline._outputs.report.document import report
from rfline._outputs.report.plots import plot_for

__all__ = ["plot_for", "report"]
