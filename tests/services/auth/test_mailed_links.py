import pytest

from services import auth
from shared.database import database
from shared.outbox.mail_queue import mail_queue
from tests.support.api import PASSWORD, Api, error, ok
from tests.support.databases import on_sqlite

BASE_URL = "https://hearye.example.org/ops"
ADDRESS = "ada@example.org"


@pytest.fixture
def mailing(suite_with, mailbox):
    return lambda **variables: suite_with(**mailbox.settings, BASE_URL=BASE_URL, **variables)


@pytest.fixture
def api(mailing, clock):
    return mailing()


@pytest.fixture
def sent(api, mailbox):
    """Does the queue's work, and returns the mails that came of it."""

    def run(suite=api):
        before = len(mailbox.received)
        with suite.apps[-1].app_context():
            queue = mail_queue()
            while jobs := queue.claim([]):
                queue.record([(job, queue.attempt(job)) for job in jobs])
        return mailbox.received[before:]

    return run


@pytest.fixture
def confirmed(api, user, sent):
    def confirm(address=ADDRESS):
        ok(propose(user, address))
        ok(confirm_with(api, sent()[0].token))

    confirm()
    return confirm


def propose(user, address=ADDRESS, password=PASSWORD, **options):
    return user.put("/auth/email", {"email": address, "current_password": password}, **options)


def confirm_with(api, token):
    return api.post("/auth/email/confirm", {"token": token})


def forgot(api, username, **options):
    return api.post("/auth/forgot", {"username": username}, **options)


def reset_with(api, token):
    return api.post("/auth/reset", {"token": token, "password": "battery staple"})


def token_in(mail):
    return mail.link("Choose a password").rpartition("/")[2]


def queued(api):
    return api.sql("SELECT count(*) FROM queued_mails")[0][0]


@on_sqlite
def test_without_mail_each_feature_says_what_to_set(suite_with):
    api = suite_with(MAIL_FROM="hearye@example.org")
    admin = api.admin()
    for response in (
        propose(admin),
        forgot(api, "admin"),
        admin.post("/api/v1/invitation", {"email": ADDRESS}),
    ):
        assert error(response, 409).endswith("sets SMTP_URL, BASE_URL")
    assert "mail" not in ok(api.get("/auth/options"))
    assert ok(admin.get("/api/v1/invitation"))["invitations"] == []


def test_an_address_counts_once_its_link_is_used_and_the_link_works_once(api, user, sent):
    assert ok(api.get("/auth/options"))["mail"] is True
    assert "current_password" in error(propose(user, password="a guess"), 403)
    ok(propose(user, " Ada@Bücher.example "))
    (mail,) = sent()
    address = "Ada@xn--bcher-kva.example"
    assert mail.recipients == [address]
    assert mail.link("Confirm") == f"{BASE_URL}/#/confirm-email?token={mail.token}"
    assert mail.link("Confirm") in mail.html
    assert "email" not in ok(user.get("/auth/me"))

    assert "not valid" in error(confirm_with(api, mail.token[:-4]), 403)
    assert "not valid" in error(reset_with(api, mail.token), 403)
    assert ok(confirm_with(api, mail.token))["email"] == address
    assert "was used" in error(confirm_with(api, mail.token), 403)

    ok(propose(user, "new@example.org"))
    me = ok(user.get("/auth/me"))
    assert (me["email"], me["pending_email"]) == (address, "new@example.org")


@on_sqlite
def test_bad_confirmation_links_are_limited_for_each_client_address(mailing, user, sent):
    api = mailing(LOGIN_RATE_LIMIT="2/minute")
    ok(propose(user))
    (mail,) = sent()
    assert [confirm_with(api, "a guess").status_code for _ in range(3)] == [403, 403, 429]
    assert "too many bad links" in error(confirm_with(api, mail.token), 429)
    ok(confirm_with(Api(api.client_from("192.0.2.1")), mail.token))


@on_sqlite
def test_a_used_link_is_refused_without_the_write_lock(api, user, sent):
    ok(propose(user))
    (mail,) = sent()
    admin = api.admin()
    invitation = ok(admin.post("/api/v1/invitation"), 201)["token"]
    reset = ok(admin.post(f"/api/v1/user/{user.id}/reset-link"), 201)["token"]
    account = {"username": "ada", "password": PASSWORD, "invitation": invitation}

    def use_each():
        used = confirm_with(api, mail.token), api.post("/auth/register", account)
        return [each.status_code for each in (*used, reset_with(api, reset))]

    assert use_each() == [200, 201, 200]
    with api.context(), database().locked():
        assert use_each() == [403, 403, 403]


@on_sqlite
def test_only_one_plain_address_is_taken(user, sent):
    for bad in (
        *("", "ada", "a@example.org, b@example.org", "Ada <a@example.org>"),
        *("a@example.org\r\nBcc: b@example.org", "a%b@example.org", "=?utf-8?q?a?=@example.org"),
    ):
        assert error(propose(user, bad), 400).startswith("email ")
    assert sent() == []


@pytest.mark.parametrize("ending", ["a day", "another address", "removal", "a new password"])
def test_a_confirmation_link_ends(api, user, sent, clock, ending):
    ok(propose(user))
    (mail,) = sent()
    change = {"current_password": PASSWORD, "password": "battery staple"}
    {
        "a day": lambda: clock.advance(days=1),
        "another address": lambda: ok(propose(user, "new@example.org")),
        "removal": lambda: ok(user.delete("/auth/email")),
        "a new password": lambda: ok(user.put("/auth/password", change)),
    }[ending]()
    assert "enter the address again" in error(confirm_with(api, mail.token), 403)


def test_a_mailed_reset_link_works_once(api, user, confirmed, sent, clock):
    ok(forgot(api, user.username.upper()))
    (mail,) = sent()
    assert (mail.recipients, mail.subject) == ([ADDRESS], "Reset your password")
    assert mail.link("Choose a password") == f"{BASE_URL}/#/reset/{token_in(mail)}"
    ok(user.get("/auth/me"))

    clock.advance(minutes=59)
    ok(reset_with(api, token_in(mail)))
    api.log_in(user.username, "battery staple")
    error(user.get("/auth/me"), 401)
    assert "was used" in error(reset_with(api, token_in(mail)), 403)


@pytest.mark.parametrize("ending", ["an hour", "another address", "removal"])
def test_a_mailed_reset_link_ends(api, user, confirmed, sent, clock, ending):
    ok(forgot(api, user.username))
    (mail,) = sent()
    {
        "an hour": lambda: clock.advance(hours=1),
        "another address": lambda: confirmed("new@example.org"),
        "removal": lambda: ok(user.delete("/auth/email")),
    }[ending]()
    assert "have a new one mailed" in error(reset_with(api, token_in(mail)), 403)


def test_forgot_answers_alike_for_any_name_up_to_and_past_its_limit(mailing, user, confirmed, sent):
    api = mailing(MAIL_RATE_LIMIT="2/hour")
    unconfirmed = api.new_user()
    ok(propose(unconfirmed, "unconfirmed@example.org"))
    sent()

    def answers(name, network):
        found = [forgot(Api(api.client_from(f"192.0.2.{network}{n}")), name) for n in range(3)]
        return [(each.status_code, each.text.partition("try again")[0]) for each in found]

    known = answers(user.username, 1)
    assert [status for status, _ in known] == [200, 200, 429]
    assert answers("nobody", 2) == answers(unconfirmed.username, 3) == known
    assert [mail.recipients for mail in sent()] == [[ADDRESS]] * 2
    assert queued(api) == 0


@on_sqlite
def test_mails_are_limited_for_each_recipient_account_and_client(mailing, sent):
    api = mailing(MAIL_RATE_LIMIT="1/hour")
    admin, ada, bob = api.admin(), api.new_user(), api.new_user()

    def at(number, user=None):
        return Api(api.client_from(f"192.0.2.{number}"), user and user.headers)

    ok(propose(at(1, ada)))
    for response, limit in [
        (propose(at(2, bob), ADDRESS.upper()), "recipient"),
        (admin.post("/api/v1/invitation", {"email": ADDRESS}), "recipient"),
        (propose(at(3, ada), "other@example.org"), "account"),
        (propose(at(1, bob), "other@example.org"), "address"),
        (forgot(at(1), "anyone"), "address"),
    ]:
        assert f"too many mails for one {limit}" in error(response, 429)
        assert response.headers["Retry-After"]
    ok(propose(at(2, bob), "other@example.org"))  # The refusals used up nothing.
    assert len(sent()) == 2


def test_an_invitation_can_be_mailed(mailing, sent):
    api = mailing(ALLOW_REGISTRATION="false")
    admin = api.admin()
    made = ok(admin.post("/api/v1/invitation", {"email": ADDRESS}), 201)
    (mail,) = sent()
    assert (mail.recipients, mail.link("Make your account")) == ([ADDRESS], made["url"])
    assert ok(admin.get("/api/v1/invitation"))["invitations"][0]["note"] == ADDRESS

    account = {"username": "ada", "password": PASSWORD, "invitation": made["token"]}
    ok(api.post("/auth/register", account), 201)
    error(api.post("/auth/register", account | {"username": "bob"}), 403)


@on_sqlite
def test_no_link_comes_from_the_host_header_and_a_name_stays_text(api, sent):
    forged = {"headers": {"Host": "forged.test", "X-Forwarded-Host": "forged.test"}}
    user = api.new_user("<img src=x>")
    ok(propose(user, **forged))
    (confirmation,) = sent()
    ok(confirm_with(api, confirmation.token))
    ok(forgot(api, user.username, **forged))
    ok(api.admin().post("/api/v1/invitation", {"email": ADDRESS}, **forged), 201)
    reset, invitation = sent()

    for mail in (confirmation, reset, invitation):
        assert f": {BASE_URL}/#/" in mail.text
        assert "forged" not in mail.text + mail.html
    assert "img" not in confirmation.text.replace(confirmation.token, "")
    assert "<img src=x>" in reset.text
    assert "&lt;img src=x&gt;" in reset.html


def test_a_queued_mail_outlasts_an_outage_and_a_restart(api, mailing, user, mailbox, sent, clock):
    mailbox.stop()
    ok(propose(user))
    assert sent() == []
    ((sealed,),) = api.sql("SELECT sealed FROM queued_mails")

    mailbox.start()
    restarted = mailing()
    assert sent(restarted) == []  # It backs off.
    clock.advance(6)
    (mail,) = sent(restarted)
    assert mail.token.encode() not in bytes(sealed)
    ok(confirm_with(restarted, mail.token))
    assert queued(api) == 0


def test_a_mail_that_a_killed_worker_claimed_is_sent_by_another(api, mailing, user, sent, clock):
    ok(propose(user))
    with api.apps[-1].app_context():
        assert mail_queue().claim([])
    assert sent(other := mailing()) == []
    clock.advance(36)
    assert len(sent(other)) == 1


@pytest.mark.parametrize(("refusal", "mails"), [("451 greylisted", 1), ("550 no such user", 0)])
def test_only_a_temporary_refusal_is_tried_again(api, user, mailbox, sent, clock, refusal, mails):
    mailbox.refusal = refusal
    ok(propose(user))
    assert (sent(), mailbox.refused) == ([], [ADDRESS])
    mailbox.refusal = None
    clock.advance(6)
    assert (len(sent()), queued(api)) == (mails, 0)


def test_a_mail_whose_link_would_not_work_is_dropped(api, mailing, user, sent, clock):
    ok(propose(user))
    assert (sent(mailing(JWT_SECRET="another" * 5)), queued(api)) == ([], 0)

    ok(propose(user))
    with api.context():
        assert auth.prune()["expired mails"] == 0
    clock.advance(days=1)
    assert (sent(), queued(api)) == ([], 0)


@on_sqlite
def test_a_thiefs_address_is_noticed_and_ends_with_an_administrators_link(
    api, user, confirmed, sent
):
    confirmed("thief@example.org")
    assert [each.recipients for each in sent()] == [[ADDRESS]]
    link = ok(api.admin().post(f"/api/v1/user/{user.id}/reset-link"), 201)
    ok(reset_with(api, link["token"]))
    ok(forgot(api, user.username))
    assert sent() == []
