"""What the page shows of a sheet and what can be changed there, as plain data with no HTML."""
