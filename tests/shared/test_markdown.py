import re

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


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("See https://example.org/a_b_c?x=1.", ["https://example.org/a_b_c?x=1"]),
        ("(**http://nas:5000/log**)", ["http://nas:5000/log"]),
        ("详情https://example.org/1", ["https://example.org/1"]),
        ("[https://example.org/a](https://example.org/b)", ["https://example.org/b"]),
        ("`https://example.org` backup.sh README.md root@example.org ftp://example.org", []),
    ],
)
def test_a_bare_web_address_is_a_link_and_nothing_is_guessed(text, links):
    html = render_html(text)
    assert re.findall('<a href="(.*?)"', html) == links
    assert html.count("<a") == len(links)


def test_bare_urls_past_the_budget_stay_text_and_the_rest_is_still_markdown():
    html = render_html("https://example.org " * 3000 + "**end**")
    assert html.count("<a ") == 500
    assert html.endswith(" https://example.org <strong>end</strong></p>\n")


def test_a_newline_is_a_line_break_only_when_asked():
    assert render_html("a\nb", breaks=True) == "<p>a<br>\nb</p>\n"
    assert render_html("a\nb") == "<p>a\nb</p>\n"


def test_a_column_keeps_its_alignment():
    html = render_html("| a | b | c |\n| - | -: | :-: |\n| 1 | 2 | 3 |")
    assert '<td>1</td>\n<td align="right">2</td>\n<td align="center">3</td>' in html
