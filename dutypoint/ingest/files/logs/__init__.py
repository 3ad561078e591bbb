"""From a log's table to samples."""
