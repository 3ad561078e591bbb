"""Alternatives to how a plant is run today: other flow control, and other staging. No I/O, clock or database."""
