"""Each job that a user asks for, written once for the commands, the pages and the Python functions."""
