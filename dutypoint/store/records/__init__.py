"""What users and drives have told us. The estimates, roll-ups and findings are computed from it."""
