"""Fails if the built book leaves out a page of docs/, has a broken link, or would load anything from a network."""

import argparse
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class Page(HTMLParser):
    """The anchors of a page, the links that a reader may follow, and the files that the page loads."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = set()
        self.links: list[str] = []
        self.loads: list[str] = []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        values = dict(attrs)
        self.anchors.add(values.get("id"))
        if address := values.get("href") or values.get("src"):
            (self.links if tag == "a" else self.loads).append(address)


def faults(book: Path, sources: Path) -> list[str]:
    pages = {path.name: Page(path) for path in book.glob("*.html")}
    names = sorted(path.stem for path in sources.glob("*.md") if path.name != "SUMMARY.md")
    found = [f"{sources}/{name}.md is not listed in SUMMARY.md" for name in names if f"{name}.html" not in pages]
    for name in (name for name in names if f"{name}.html" in pages):
        page = pages[f"{name}.html"]
        for address in page.links + page.loads:
            parts = urlsplit(address)
            target = unquote(parts.path) or f"{name}.html"
            if parts.scheme or parts.netloc:
                fault = "needs a network" if address in page.loads else ""
            elif not (book / target).is_file() or not (book / target).resolve().is_relative_to(book.resolve()):
                fault = "is not in the book"
            elif parts.fragment and target in pages and unquote(parts.fragment) not in pages[target].anchors:
                fault = "names no heading of that page"
            else:
                fault = ""
            if fault:
                found.append(f"{sources}/{name}.md: {address} {fault}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path)
    raise SystemExit("\n".join(faults(parser.parse_args().book, Path("docs"))) or 0)


if __name__ == "__main__":
    main()
