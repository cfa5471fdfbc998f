"""A submission against the calculation, judged as a fair examiner would."""
