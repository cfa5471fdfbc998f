"""Check students' results against the calculation, as a fair examiner would."""
