"""Moving all the data: to a backup, from one, or to another database."""
