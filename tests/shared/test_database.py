from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import text

from shared.database import database
from tests.support.api import error, ok


def test_while_the_write_lock_is_held_writes_get_503_and_reads_go_on(
    engine, api, suite_with, user, app
):
    with suite_with().context(), database().locked() as holder, ThreadPoolExecutor(2) as pool:
        for response in pool.map(
            lambda send: send(),
            [
                lambda: app.post("/message", {"title": "t", "message": "m"}),
                lambda: api.publisher.post("/v1/announcements", {"title": "t"}),
            ],
        ):
            error(response, 503)
        assert user.messages() == []
        if engine == "postgres":
            waiting = "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database "
            assert (
                holder.scalar(text(waiting + "WHERE NOT granted AND datname = current_database()"))
                == 0
            )
    ok(app.post("/message", {"title": "t", "message": "m"}))
