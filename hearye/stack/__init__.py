"""Running the suite on one machine: secrets, nginx, gunicorn, and watching over them."""
