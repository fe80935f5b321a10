import pytest

from shared.markdown import render_html


@pytest.fixture
def engine():
    return "sqlite"


@pytest.fixture(autouse=True)
def _in_an_app(api):
    with api.context():
        yield


@pytest.mark.parametrize(
    "text",
    [
        "[" * 65_000,
        "|" * 250 + "\n" + "|-" * 249 + "|\n" + "<\n" * 260,
        "[a]: https://example.org/" + "x" * 8000 + "\n\n" + "[a] " * 500,
    ],
    ids=["brackets", "padded table", "repeated reference"],
)
def test_a_text_that_would_cost_too_much_is_shown_as_plain_text(text):
    assert render_html(text) == f"<pre>{text.replace('<', '&lt;')}</pre>"


def test_a_long_ordinary_document_is_within_the_budget():
    section = (
        "## Part\n\nSome **bold** text, [a link](https://example.org) and `code`. " + "Words. " * 25
    )
    table = "\n\n| a | b |\n| - | - |\n| 1 | 2 |\n\n"
    html = render_html((section + table) * 230)
    assert html.count("<table>") == html.count("<strong>") == 230


def test_a_link_whose_punycode_is_not_text_still_renders():
    assert ">http://a?.example/</a>" in render_html("<http://xn--a-rc4g.example/>")
