"""HTML as a reader sees it."""

from collections import defaultdict
from html.parser import HTMLParser


class Page(HTMLParser):
    """`text` is what is shown, `tags` the elements in order, and `rows` the table rows of each section."""

    def __init__(self, html):
        super().__init__()
        self.text, self.tags, self.rows = "", [], defaultdict(list)
        self.section = self.inside = None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.inside = tag
        if tag == "section":
            self.section = dict(attributes)["id"]
        elif tag == "tr":
            self.rows[self.section].append([])

    def handle_endtag(self, tag):
        self.inside = None

    def handle_data(self, data):
        if self.inside in ("td", "th"):
            self.rows[self.section][-1].append(data)
        if self.inside not in ("script", "style"):
            self.text += data
