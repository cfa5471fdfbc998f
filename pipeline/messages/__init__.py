"""What the user is told: the wording in each language, and notices and errors."""
