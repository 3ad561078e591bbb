"""What the workers and the jobs compute from the records."""
