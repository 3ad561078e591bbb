"""The database. The statements of each module are in the .sql file of the same name beside it."""
