"""Work out what each number in a submission's tables is, and judge it or say why not."""
