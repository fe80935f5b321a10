from shared import __version__
from tests.support.api import error


def test_users_are_created_listed_and_given_new_passwords(hearye, api):
    password = hearye("user", "create", "Ada", "--admin").split()[-1]
    ada = api.log_in("ada", password)
    hearye("user", "create", "bob", "--password-stdin", stdin=" spaced out \r\n")
    api.log_in("bob", " spaced out ")
    assert [line.split()[1::2] for line in hearye("user", "list").splitlines()[1:]] == [
        ["admin", "Ada"],
        ["user", "bob"],
    ]

    api.log_in("ada", hearye("user", "reset-password", "ADA").split()[-1])
    error(ada.get("/auth/me"), 401)


def test_a_mistake_is_reported_in_one_line(hearye):
    hearye("user", "create", "ada")
    for arguments, variables, line in [
        (["user", "create", "ADA"], {}, "username is already taken"),
        (["user", "create", "bob", "--password-stdin"], {}, "password is required"),
        (["user", "reset-password", "nobody"], {}, "there is no user named nobody"),
        (["prune"], {"WORKERS": "many"}, "WORKERS must be a whole number from 1 to 256"),
    ]:
        assert hearye(*arguments, fails=True, **variables) == f"Error: {line}\n"


def test_migrate_is_repeatable_and_prune_reports_what_it_removed(hearye, api, empty_database_url):
    assert "Migrated" in hearye("migrate", DATABASE_URL=empty_database_url)
    assert "nothing to do" in hearye("migrate", DATABASE_URL=empty_database_url)
    api.publisher.post("/v1/announcements", {"title": "t", "end_at": "2020-01-01"})
    assert "1  announcements" in hearye("prune", ANNOUNCEMENT_RETENTION_DAYS="1")
    assert hearye("--version") == f"hearye {__version__}\n"
