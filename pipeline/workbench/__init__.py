"""The local page. ``views`` says what it shows, and ``web`` serves that to a browser."""
