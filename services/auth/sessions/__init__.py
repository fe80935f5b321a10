"""`/auth`: what people do for their own account."""
