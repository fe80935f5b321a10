"""Messages that come later or again: sending them when due, and asking after them."""
