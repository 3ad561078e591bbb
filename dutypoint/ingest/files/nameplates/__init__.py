"""Nameplate and curve files."""
