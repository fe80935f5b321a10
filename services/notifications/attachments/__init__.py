"""Files that come with notifications. They are kept in the database, in chunks."""
