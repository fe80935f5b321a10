"""`/announcements`: the public page."""
