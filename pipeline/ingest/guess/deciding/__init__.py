"""Stage 3: decide what the words leave open, or turn it into a question with ranked answers."""
