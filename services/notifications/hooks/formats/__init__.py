"""One file for each format. `read` gives None for a payload that is not of its shape."""
