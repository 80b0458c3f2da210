from html import unescape

import pytest
from markdown_it import MarkdownIt

from netftp.views.document import Table, View
from netftp.views.markdown import markdown_text

AWKWARD = [
    "a|b",
    "<b>x</b>",
    "*x* _y_ `z`",
    "[a](b)",
    "![a](b)",
    "# x",
    "1. x",
    "- x",
    "> x",
    "a\\|b",
    "&amp;",
    "~~x~~",
]


class Echo(View):
    def __init__(self, text):
        self.title = text

    def finding(self):
        return [self.title]

    def tables(self):
        return [Table(self.title, [self.title, "n"], [[self.title, 1234.5]], self.title)]


@pytest.mark.parametrize("text", AWKWARD)
def test_text_stays_text(text):
    html = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown_text(Echo(text)))
    for tag in ("h1", "p", "h2", "th", "td"):
        assert f"<{tag}>{text}</{tag}>" in unescape(html)
    assert "<b>" not in html


def test_numbers_go_to_the_right():
    assert "| x   |       n |\n| --- | ------: |\n| x   | 1,234.5 |" in markdown_text(Echo("x"))
