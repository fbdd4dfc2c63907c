# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual against the product."""

import re

import pytest
from gnuradio import papr

from trees import SOURCE

PAGES = [SOURCE / "README.md", *sorted((SOURCE / "docs").glob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_readme_lists_every_topic():
    linked = set(re.findall(r"docs/([\w-]+\.md)", PAGES[0].read_text()))
    assert {page.name for page in PAGES[1:] if not page.name.startswith("format-")} <= linked


def test_every_method_can_be_chosen():
    rows = re.findall(r"^\| `(\w+)` \|", (SOURCE / "docs" / "choosing.md").read_text(), flags=re.M)
    assert set(papr.methods()) - {"none"} <= set(rows)


def test_refusal_of_a_name_lists_every_method():
    with pytest.raises(ValueError) as refusal:
        papr.expand_method("x" * 100)
    assert str(refusal.value).endswith(", ".join(papr.methods()))
