"""Write reports as bytes, which are the same for the same input. Nothing here saves a file."""
