"""The book's title and chapter order, which only _quarto.yml holds."""

from dataclasses import dataclass
from pathlib import Path

import yaml

ROOT = Path(__file__).parent.parent


@dataclass(frozen=True)
class Book:
    """Pages are paths of notebooks, relative to nbs/."""

    title: str
    output: Path
    front: Path
    sections: dict[str, list[Path]]

    @property
    def pages(self) -> list[Path]:
        """Every page, in reading order."""
        return [self.front, *(page for pages in self.sections.values() for page in pages)]


def read_book(root: Path = ROOT) -> Book:
    """Read the sidebar: the front page, then sections of notebooks."""
    config = yaml.safe_load((root / "_quarto.yml").read_text("utf-8"))
    front, *sections = config["website"]["sidebar"]["contents"]
    return Book(
        config["website"]["title"],
        root / config["project"]["output-dir"],
        Path(front),
        {entry["section"]: [Path(page) for page in entry["contents"]] for entry in sections},
    )
