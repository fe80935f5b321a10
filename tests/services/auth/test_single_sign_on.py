import pytest


@pytest.fixture
def api(suite_with, provider):
    return suite_with(**provider.settings)


def test_the_first_sign_in_makes_the_account_and_the_next_finds_it(api, provider):
    first = provider.sign_in(api, sub="1", preferred_username="ada")
    again = provider.sign_in(api, sub="1", preferred_username="renamed")
    assert (again.id, again.username, again.claims["is_admin"]) == (first.id, "ada", False)
