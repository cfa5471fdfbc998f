"""What a calculation is given: the readings of a sheet, and the options of its report."""
