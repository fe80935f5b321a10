"""`gunicorn services.notifications.wsgi:app`"""

from services.notifications import create_app, start_background
from shared.http.app import boot

app = boot(create_app, start_background)
