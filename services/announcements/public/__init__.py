"""`/v1/announcements`: read by anyone."""
