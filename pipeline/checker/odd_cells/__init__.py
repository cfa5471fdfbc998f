"""Check a submission despite a reading that cannot be read, since its author cannot be asked."""
