"""`gunicorn services.auth.wsgi:app`"""

from services.auth import create_app, start
from shared.http.app import boot

app = boot(create_app, start)
