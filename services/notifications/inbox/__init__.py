"""Each user's notifications, and whether they have read them."""
