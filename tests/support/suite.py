"""The three apps in this process, with no server and no background work."""

import httpx
from sqlalchemy import text
from werkzeug.exceptions import MethodNotAllowed, NotFound

from services import announcements, auth, notifications
from services.auth.users.actions import create_first_admin
from shared.database import database
from shared.http.app import rerouted
from shared.http.paths import route_path
from shared.settings import Settings
from tests.support.api import ADMIN_TOKEN, PASSWORD, SETTINGS, Api


class Suite(Api):
    def __init__(self, database_url, **variables):
        self.settings = Settings.load({**SETTINGS, "DATABASE_URL": database_url, **variables})
        self.apps = [
            each.create_app(self.settings) for each in (notifications, announcements, auth)
        ]
        self.publisher = Api(None, {"Authorization": f"Bearer {ADMIN_TOKEN}"})
        super().__init__(self.client_from("127.0.0.1"))
        self.publisher.client = self.client

    def client_from(self, address):
        transport = httpx.WSGITransport(self._dispatch, remote_addr=address)
        return httpx.Client(transport=transport, base_url="http://hearye.test")

    def context(self):
        return self.apps[0].app_context()

    def admin(self):
        with self.context():
            create_first_admin("admin", PASSWORD)
        return self.log_in("admin")

    def sql(self, statement, **values):
        """For what the API cannot show or do, such as soft deletion and the passing of days."""

        def run(session):
            result = session.connection().execute(
                text(statement) if isinstance(statement, str) else statement, values
            )
            return [tuple(row) for row in result] if result.returns_rows else None

        with self.context():
            return database().write(run)

    def sql_many(self, statements):
        with self.context():
            return database().read(lambda session: [session.execute(s).all() for s in statements])

    def close(self):
        for app in self.apps:
            with app.app_context():
                database().close()

    def _dispatch(self, environ, start_response):
        path = route_path(environ["PATH_INFO"], self.settings.base_path)
        if rerouted(self.apps[0], environ["REQUEST_METHOD"], path):
            return self.apps[0](environ, start_response)
        for app in self.apps:
            try:
                app.url_map.bind("").match(path)
            except NotFound:
                continue
            except MethodNotAllowed:
                pass
            return app(environ, start_response)
        section = path.split("/")[1]
        for app in self.apps:
            if any(rule.rule.split("/")[1] == section for rule in app.url_map.iter_rules()):
                break
        return app(environ, start_response)
