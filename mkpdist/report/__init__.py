"""Stored tables to summaries, statistics, plots and pages. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mkpdist.report.writing import Report, read_report, write_report

__all__ = ["Report", "read_report", "write_report"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that the summary after a sweep does not wait for pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'mkpdist.report' has no attribute {name!r}")
    return getattr(import_module("mkpdist.report.writing"), name)
