"""Reaching the database: connections, migrations, the embedded server and TimescaleDB."""
