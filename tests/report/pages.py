"""Read a report back."""

import base64
import xml.etree.ElementTree as ET
from html.parser import HTMLParser

from pymc_bs.report import report

SECTIONS = [
    *("lives", "data", "model", "parameters", "checks", "influence", "methods", "record", "listing")
]


class Page(HTMLParser):
    """A report as a tree of elements."""

    def __init__(self, path):
        super().__init__()
        self.path = path
        self.source = path.read_text(encoding="utf-8")
        self._builder = ET.TreeBuilder()
        self.feed(self.source.strip())
        self.root = self._builder.close()

    @classmethod
    def of(cls, fit, folder, **options):
        page = cls(report(fit, folder / "report.html", **options))
        assert [section.get("id") for section in page.root.iter("section")] == SECTIONS
        assert "unexpected error" not in page.text()
        return page

    def handle_starttag(self, tag, attrs):
        self._builder.start(tag, dict(attrs))
        if tag in ("meta", "img"):
            self._builder.end(tag)

    def handle_endtag(self, tag):
        self._builder.end(tag)

    def handle_data(self, data):
        self._builder.data(data)

    def text(self, anchor=None):
        return _text(self.root.find(f".//*[@id='{anchor}']" if anchor else "body"))

    def table(self, caption):
        """The rows of the table whose caption starts so."""
        tables = (div for div in self.root.iter("div") if div.get("class").startswith("table"))
        found = next(div for div in tables if _text(div[0]).startswith(caption))
        return [[*map(_text, row)] for row in found.iterfind(".//tbody/tr")]

    def findings(self, topic):
        rows = ([*map(_text, row)] for row in self.root.iterfind(".//*[@class='findings']//tr"))
        return [(status, text) for heading, status, text in rows if heading == topic]

    @property
    def verdict(self):
        return self.root.find(".//*[@id='verdict']").get("class").split()[1]

    @property
    def missing(self):
        return [_text(p[0]).partition(":")[0] for p in self.root.iterfind(".//p[@class='missing']")]

    @property
    def figures(self):
        """The text in each figure, by its title."""
        return {
            image.get("alt"): _text(ET.fromstring(base64.b64decode(image.get("src").split(",")[1])))
            for image in self.root.iter("img")
        }


def _text(element):
    return " ".join("".join(element.itertext()).split())
