"""`gunicorn services.announcements.wsgi:app`"""

from services.announcements import create_app, start
from shared.http.app import boot

app = boot(create_app, start)
