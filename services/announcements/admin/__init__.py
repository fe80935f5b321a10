"""`/api/admin/announcement`: every record, in any state."""
