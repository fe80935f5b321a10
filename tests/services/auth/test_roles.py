import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from sqlalchemy import select

from services.auth.users import actions
from shared.errors import Conflict
from shared.models import User
from tests.support.api import error, ok
from tests.support.databases import on_postgres, on_sqlite


@on_sqlite
def test_a_role_acts_on_the_next_request_and_only_an_administrator_sets_it(api, user):
    admin, path = api.admin(), f"/api/v1/user/{user.id}"
    error(user.put(path, {"is_admin": True}), 403)
    assert ok(admin.put(path, {"is_admin": True}))["is_admin"] is True
    ok(user.get("/api/v1/user"))
    assert ok(admin.put(path, {"is_admin": None, "disabled": False}))["is_admin"] is True
    assert ok(user.put(path, {"is_admin": False}))["is_admin"] is False
    error(user.get("/api/v1/user"), 403)

    assert "true or false" in error(admin.put(path, {"disabled": "soon"}), 400)
    assert "is_admin, disabled" in error(admin.put(path, {"colour": "red"}), 400)
    error(admin.put("/api/v1/user/999", {"disabled": True}), 404)


@on_sqlite
def test_the_last_enabled_administrator_is_safe_by_every_route(api, user):
    admin, gotify = api.admin(), api.basic("admin")
    path = f"/api/v1/user/{admin.id}"
    ok(admin.put(f"/api/v1/user/{user.id}", {"is_admin": True, "disabled": True}))
    for response in (
        admin.put(path, {"is_admin": False}),
        admin.put(path, {"disabled": True}),
        admin.put(path, {"is_admin": True, "disabled": True}),
        admin.delete(path),
        gotify.post(f"/user/{admin.id}", {"name": "renamed", "admin": False}),
        gotify.delete(f"/user/{admin.id}"),
    ):
        assert "last administrator" in str(ok(response, 409))
    assert ok(admin.get("/auth/me"))["username"] == "admin"

    ok(admin.put(f"/api/v1/user/{user.id}", {"disabled": False}))
    assert ok(admin.put(path, {"disabled": True}))["disabled"] is True


@on_postgres
def test_of_administrators_who_are_all_removed_at_once_one_stays(suite_with):
    removals = [
        lambda user_id: actions.update_user(user_id, is_admin=False),
        lambda user_id: actions.update_user(user_id, disabled=True),
        actions.delete_user,
    ]
    workers, together = [suite_with() for _ in removals], threading.Barrier(len(removals))
    api = workers[0]

    def remove(worker, removal, user_id):
        with worker.context(), suppress(Conflict):
            together.wait(30)
            removal(user_id)

    for round_ in range(10):
        api.sql("DELETE FROM users")
        with api.context():
            ids = [actions.create_user(f"{round_}-{n}", "password", True).id for n in range(3)]
        with ThreadPoolExecutor(len(removals)) as pool:
            list(pool.map(remove, workers, removals, ids))
        assert len(api.sql(select(User.id).where(User.is_admin, User.disabled_at.is_(None)))) == 1


@on_sqlite
def test_a_misspelt_change_is_refused_even_beside_a_good_one(api, user):
    body = {"is_admin": False, "disable": True}
    assert "send disabled" in error(api.admin().put(f"/api/v1/user/{user.id}", body), 400)
