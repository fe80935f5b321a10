"""`gunicorn services.notifications.wsgi:app`"""

from services.notifications import create_app, start
from shared.http.app import boot

app = boot(create_app, start)
