"""The work that is owed to each drive, and who is doing it."""
