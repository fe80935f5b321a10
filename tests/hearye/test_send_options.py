from tests.support.databases import on_sqlite


@on_sqlite
def test_send_refuses_a_bad_file_or_button_before_it_sends(hearye, endpoint):
    for options, cause in [
        (["--file", "missing.log"], "does not exist"),
        (["-p", "loud"], "'loud' is not a valid"),
        (["--file", "."], "is a directory"),
        (["--action", "Run=javascript:alert(1)"], "a label and an http(s) URL"),
        (["--action", "https://example.org/"], "a label and an http(s) URL"),
        (["--action", "Logs=https://example.org/"] * 4, "at most 3"),
    ]:
        server = {"HEARYE_URL": endpoint.url, "HEARYE_TOKEN": "token"}
        assert cause in hearye("send", "text", *options, fails=True, **server)
    assert endpoint.received == []
