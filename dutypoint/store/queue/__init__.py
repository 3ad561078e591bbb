"""The work that waits for each drive, and who is doing it."""
