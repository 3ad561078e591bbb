"""What a table's columns mean, and their numbers and units."""
