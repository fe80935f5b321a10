"""What the three Flask apps have in common: reading requests, and answering failures."""
