from tests.support.api import ok


def test_a_message_reaches_every_socket_and_an_announcement_is_public(stack):
    user = stack.api.new_user()
    app = user.new_app("backups")
    tickets = [ok(user.get("/api/v1/ws/ticket"))["ticket"] for _ in range(12)]
    sockets = [stack.api.socket(ticket=ticket) for ticket in tickets]

    sent = app.send("The nightly backup finished", priority=7)

    expected = {**sent, "app": {"id": app.id, "name": "backups"}}
    for socket in sockets:
        with socket:
            assert socket.frame() == {"event": "notification", "notification": expected}
    assert len(stack.services["notifications"][0].children()) == 2

    published = ok(stack.publisher.post("/v1/announcements", {"title": "Welcome"}), 201)
    assert published in ok(stack.api.get("/v1/announcements"))
