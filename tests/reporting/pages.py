"""Reads pages as a reader would, and prints them."""

import re
import shutil
from html.parser import HTMLParser

import pypdfium2
import pytest

ENGLISH = re.compile(
    r"(?<![\w-])(the|of|and|is|are|with|without|from|for|not|by|to|in|or|over|under|which|than|its|none|nil|yes|no|year|years"
    r"|rates?|funds?|assets|bonds?|equity|value|risk|changes|loss|savings)\b",
    re.IGNORECASE,
)
ENGLISH_NUMBER = re.compile(r"(?<![\w.])\d+\.\d+(?![\w.])|\d%")
RAW_KEY = re.compile(r"[a-z]_[a-z]|\b[a-z]{3,}\.[a-z]{3,}|\(remaining\)|\(whole\)|^(per|general)$|\b(nan|null|None)\b")


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.texts, self._hidden = [], None

    def handle_starttag(self, tag, attributes):
        classes = (dict(attributes).get("class") or "").split()
        if not self._hidden and (tag == "style" or {"code", "operator"} & set(classes)):
            self._hidden = tag

    def handle_endtag(self, tag):
        if tag == self._hidden:
            self._hidden = None

    def handle_data(self, data):
        if not self._hidden and data.strip():
            self.texts.append(" ".join(data.split()))


def texts(page):
    """Each run of printed text, charts included. Cells of code are left out."""
    reader = _Reader()
    reader.feed(page)
    return reader.texts


def english_in(page):
    return [text for text in texts(page) if ENGLISH.search(text) or ENGLISH_NUMBER.search(text)]


def raw_keys_in(page):
    return [text for text in texts(page) if RAW_KEY.search(text)]


def printed(*pages):
    """For each page, the text of its A4 sheets. Chromium would shrink a page that is too wide, so none may be."""
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    documents = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        tab = browser.new_page(viewport={"width": 688, "height": 1000})
        tab.emulate_media(media="print")
        for page in pages:
            tab.set_content(page)
            assert tab.evaluate("document.documentElement.scrollWidth") <= 688
            sheets = pypdfium2.PdfDocument(tab.pdf(prefer_css_page_size=True))
            documents.append([" ".join(sheet.get_textpage().get_text_range().split()) for sheet in sheets])
    return documents
