"""Who is calling: tokens, passwords, and the guards that routes declare."""
