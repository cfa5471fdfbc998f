"""The sections that every report has, and their order around the experiment's own chapter."""

from pipeline.reporting.sections.layout import build_report

__all__ = ["build_report"]
