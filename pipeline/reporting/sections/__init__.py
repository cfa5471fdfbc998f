"""From results to a Report: the experiment's own chapter, and the parts that all reports have."""

from pipeline.reporting.sections.layout import build_report

__all__ = ["build_report"]
