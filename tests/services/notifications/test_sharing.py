import pytest

from tests.support.api import error, ok


@pytest.fixture
def member(api, user, app):
    member = api.new_user("bob")
    assert ok(user.post(f"{app.path}/member", {"username": "BOB"}), 201) == {
        "id": member.id,
        "username": "bob",
    }
    return member


def test_each_member_has_their_own_read_and_deleted_state(user, app, member):
    app.send_batch("ab")
    member.put("/api/v1/notification/1/read")
    user.delete("/api/v1/notification/2")
    assert member.messages(read="false") == ["b"]
    assert user.messages(read="false") == ["a"]


def test_a_member_gets_only_what_is_sent_after_joining(api, user, app):
    app.send("private")
    late = api.new_user()
    user.post(f"{app.path}/member", {"username": late.username})
    app.send("shared")
    assert late.messages() == ["shared"]


def test_a_shared_application_is_listed_on_request_without_its_webhook(user, app, member):
    ok(user.put(app.path, {"webhook_url": "https://hooks.invalid/secret"}))
    assert ok(member.get("/api/v1/application")) == {"applications": []}
    (listed,) = ok(member.get("/api/v1/application", shared="true"))["applications"]
    assert (listed["shared_by"], listed["webhook_url"]) == (user.username, "")


def test_only_the_owner_manages_it(user, app, member):
    for method, suffix in [
        ("PUT", ""),
        ("DELETE", ""),
        ("POST", "/token"),
        ("GET", "/webhook"),
        ("POST", "/member"),
        ("DELETE", f"/member/{user.id}"),
    ]:
        assert "owner" in error(
            member.request(method, app.path + suffix, {"name": "n", "username": "x"}), 403
        )


@pytest.mark.parametrize("by_owner", [True, False])
def test_a_member_who_leaves_or_is_removed_loses_the_notifications(user, app, member, by_owner):
    app.send("before")
    ok((user if by_owner else member).delete(f"{app.path}/member/{member.id}"))
    app.send("after")
    assert (member.messages(), user.messages()) == ([], ["after", "before"])
    assert ok(user.get(f"{app.path}/member")) == {"members": []}


def test_impossible_changes_of_membership_are_explained(user, app, member):
    error(user.post(f"{app.path}/member", {"username": member.username}), 409)
    error(user.post(f"{app.path}/member", {"username": "nobody"}), 404)
    assert "owner cannot leave" in error(user.delete(f"{app.path}/member/{user.id}"), 409)


def test_a_share_reaches_no_phone_until_it_is_accepted(user, app, member):
    phone = member.new_device()
    app.send("unasked", priority=10)
    assert member.messages() == ["unasked"]
    assert ok(member.get("/api/v1/application", shared="true"))["applications"][0]["pending"]
    assert ok(user.get(f"{app.path}/member"))["members"][0]["pending"]
    assert ok(phone.get("/application")) == ok(phone.get("/message"))["messages"] == []
    ok(phone.get(f"/application/{app.id}/message"), 403)
    member.new_app().send("own")
    ok(phone.delete("/message"))
    assert member.messages() == ["unasked"]

    ok(member.post(f"{app.path}/accept"))
    assert "pending" not in ok(member.get("/api/v1/application", shared="true"))["applications"][0]
    assert [each["message"] for each in ok(phone.get("/message"))["messages"]] == ["unasked"]


def test_an_administrators_share_counts_as_accepted(api, user):
    admin = api.admin()
    ok(admin.post(f"{admin.new_app().path}/member", {"username": user.username}), 201)
    assert len(ok(user.new_device().get("/application"))) == 1


def test_a_block_ends_and_refuses_an_owners_unaccepted_shares_until_it_is_lifted(user, app, member):
    def share(application):
        return user.post(f"{application.path}/member", {"username": "bob"})

    ok(share(user.new_app("another")), 201)
    assert "block is for" in error(user.delete(f"{app.path}/member/{member.id}?block=true"), 400)
    ok(member.delete(f"{app.path}/member/{member.id}", json={"block": True}))
    assert ok(member.get("/api/v1/application", shared="true")) == {"applications": []}
    assert "refuses" in error(share(user.new_app("a third")), 403)

    blocks = ok(member.get("/api/v1/application/block"))
    assert blocks == {"blocks": [{"id": user.id, "username": user.username}]}
    ok(member.delete(f"/api/v1/application/block/{user.id}"))
    ok(share(app), 201)


def test_deleting_a_shared_application_from_a_phone_leaves_it(user, app, member):
    app.send("kept")
    ok(member.new_device().delete(f"/application/{app.id}"))
    assert (member.messages(), user.messages()) == ([], ["kept"])


def test_an_owner_who_keeps_removing_the_member_can_be_blocked_by_name(user, app, member):
    user.delete(f"{app.path}/member/{member.id}")
    ok(member.post("/api/v1/application/block", {"username": user.username}), 201)
    error(user.post(f"{app.path}/member", {"username": "bob"}), 403)
