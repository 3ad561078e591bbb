"""What users and drives have told us. Everything in `results` can be computed again from it."""
