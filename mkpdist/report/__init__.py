"""Stored tables to summaries, statistics, plots and pages. The names in `__all__` are the public interface."""

from mkpdist.report.analysis import Report, read_report
from mkpdist.report.writing import write_report

__all__ = ["Report", "read_report", "write_report"]
