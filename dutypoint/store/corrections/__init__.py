"""Taking back what was stored: imports, drives' names, and whole drives."""
