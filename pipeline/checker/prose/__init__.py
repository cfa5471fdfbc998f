"""Check worked lines and single results outside the tables. No text is ever run as code."""
