"""What is shown of a comparison: its page, its charts and its table for a terminal."""
