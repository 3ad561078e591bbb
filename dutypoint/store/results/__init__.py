"""What the workers and the jobs compute from the records, and what the auditor makes of the findings."""
