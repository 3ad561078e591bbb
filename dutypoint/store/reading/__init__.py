"""Queries that only read: time series as frames, the rows behind the pages, and the status."""
