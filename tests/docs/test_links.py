"""Every link inside the repository leads somewhere, and every page and picture is linked to."""

import re

import pytest

from tests.docs.pages import PAGES, name_of, prose
from tests.support.runs import ROOT


def links(page):
    """The file and the anchor of each link that names no other site."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(path, anchor):
    return path.exists() and (not anchor or anchor in anchors(path))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_and_anchors_resolve(page):
    assert [link for link in links(page) if not leads_somewhere(*link)] == []


def test_no_page_or_picture_is_orphaned():
    linked = {path for page in PAGES for path, _ in links(page) if path != page}
    assert {*(ROOT / "docs").rglob("*.md"), *(ROOT / "docs").rglob("*.png")} - linked == set()


def test_the_code_names_only_pages_that_exist():
    folders = ("rppg", "mobile_viewer", "benchmarks", "examples", "tests")
    broken = [
        (name_of(source), path, anchor)
        for folder in folders
        for source in (ROOT / folder).rglob("*.py")
        for path, anchor in re.findall(
            r"\b(docs/[\w/-]+\.(?:md|png))#?([\w-]*)", source.read_text(encoding="utf-8")
        )
        if not leads_somewhere(ROOT / path, anchor)
    ]
    assert broken == []
