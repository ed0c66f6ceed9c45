# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's pages, as a Markdown reader sees them."""
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from markdown_it import MarkdownIt

ROOT = Path(__file__).resolve().parents[2]


class Block(NamedTuple):
    where: str
    language: str  # empty if it has none, or is only indented
    mark: str  # the comment right above it
    code: str


class Page:
    def __init__(self, path):
        self.path, self.name = path, path.name
        self.blocks, self.links, self.spans, self.anchors = [], [], [], set()
        tokens = MarkdownIt("commonmark").enable("table").parse(path.read_text())
        headings = Counter()
        for before, token in zip([None, *tokens], tokens):
            if token.type in ("fence", "code_block"):
                above = before.content if before and before.type == "html_block" else ""
                mark = re.fullmatch(r"\s*<!-- (.*) -->\s*", above)
                self.blocks.append(Block(f"{self.name}:{token.map[0] + 1}", token.info.strip(),
                                         mark[1] if mark else "", token.content))
            for part in [token, *(token.children or [])]:
                self.links += [part.attrs[key] for key in ("href", "src") if key in part.attrs]
                if part.type.startswith("html"):
                    self.links += re.findall(r'(?:href|src)="([^"]*)"', part.content)
                if part.type == "code_inline":
                    self.spans.append(part.content)
            if before and before.type == "heading_open":  # named as GitHub names them
                words = "".join(part.content for part in token.children).lower()
                anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
                self.anchors.add(f"{anchor}-{headings[anchor]}" if headings[anchor] else anchor)
                headings[anchor] += 1

    def broken_links(self):
        """Addresses on the web are not followed."""
        broken = []
        for link in self.links:
            name, _, anchor = link.partition("#")
            target = self.path.parent / name if name else self.path
            if not re.match(r"https?://", link) and (
                    not target.exists() or anchor and anchor not in Page(target).anchors):
                broken.append(link)
        return broken


PAGES = [Page(path) for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]]
