"""Execute the notebooks, turn them into Markdown, and have Sphinx make the site."""

import shutil
import sys
from collections.abc import Iterable
from pathlib import Path

from nbclient.exceptions import CellExecutionError
from sphinx.cmd.build import build_main

from docsite import reference
from docsite.book import ROOT, Book, read_book
from docsite.execute import executed
from docsite.pages import PageError, directives, fenced, to_markdown

WORK = ROOT / "_build"


def _contents(pages: Iterable[str], option: str) -> str:
    entries = "\n".join(f"/{page}" for page in pages)
    return "\n" + fenced("{toctree}", f"{option}\n\n{entries}") + "\n"


def _name(page: Path) -> str:
    return page.with_suffix("").as_posix()


def _texts(book: Book) -> dict[str, str]:
    """The Markdown of every page, by its name on the site."""
    notebooks = {
        p: executed(ROOT / "nbs" / p, WORK / "runs" / f"{_name(p)}.json") for p in book.pages
    }
    modules = {
        page: f"patchbook.{marks['default_exp']}"
        for page, notebook in notebooks.items()
        for marks in map(directives, notebook.cells)
        if "default_exp" in marks
    }
    symbols = reference.symbols(modules.values())
    texts = {f"api/{m}": reference.module_page(m, _name(page)) for page, m in modules.items()}
    api_contents = _contents(sorted(texts), ":maxdepth: 1")
    for page, notebook in notebooks.items():
        links = f"{{download}}`Download this notebook <{page.name}>`"
        if page in modules:
            links += f" · API: {{py:mod}}`{modules[page]}`"
        try:
            texts[_name(page)] = to_markdown(notebook, links, symbols)
        except PageError as error:
            raise PageError(f"nbs/{page}: {error}") from error
        if notebook.cells[-1].source.endswith("## Modules"):
            texts[_name(page)] += api_contents
    for caption, pages in book.sections.items():
        texts[_name(book.front)] += _contents(map(_name, pages), f":hidden:\n:caption: {caption}")
    return texts


def build(book: Book) -> None:
    """Write the site. The last good one is replaced only if this one has no warnings."""
    texts, source, fresh = _texts(book), WORK / "source", WORK / "html"
    for folder in (source, fresh):
        shutil.rmtree(folder, ignore_errors=True)
    for name, text in texts.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / f"{name}.md").write_text(text, "utf-8")
    for page in book.pages:
        shutil.copyfile(ROOT / "nbs" / page, source / page)
    options = ["-q", "-W", "-E", "-c", str(ROOT / "docsite"), "-d", str(WORK / "doctrees")]
    if build_main([*options, str(source), str(fresh)]):
        raise PageError("Sphinx gave the warnings above")
    (fresh / ".nojekyll").touch()  # or GitHub Pages hides folders that start with an underscore
    shutil.rmtree(book.output, ignore_errors=True)
    fresh.rename(book.output)
    print(f"wrote {book.output.relative_to(ROOT) / 'index.html'}")


if __name__ == "__main__":
    try:
        build(read_book())
    except (PageError, CellExecutionError, FileNotFoundError) as error:
        sys.exit(f"the site was not built: {error}")
