"""How a log was recorded, and what the machine did between its samples."""
