"""Whether a pipe or a fitting departs from theory, and why. docs/diagnosis.md has the method.

Start at ``diagnose``. Every cause that a warning or a chapter names comes from
``Diagnosis.causes``.
"""

from pipeline.experiments.shared.diagnosis.verdict import FOLLOWS, Diagnosis, diagnose
from pipeline.experiments.shared.diagnosis.warning import against_theory

__all__ = ["FOLLOWS", "Diagnosis", "against_theory", "diagnose"]
