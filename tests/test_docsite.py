"""The site builder's own rules, with no browser."""

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from docsite.execute import executed
from docsite.pages import PageError, to_markdown

TITLE = new_markdown_cell("# Title\n\n> Summary")


def page(*cells):
    return to_markdown(new_notebook(cells=[TITLE, *cells]), "", {"nlm": "a.nlm"})


def test_a_notebook_runs_again_only_when_its_code_or_modules_change(tmp_path, capsys):
    (tmp_path / "patchbook").mkdir()
    module, path = tmp_path / "patchbook/__init__.py", tmp_path / "a.ipynb"

    def build(prose, code):
        nbformat.write(new_notebook(cells=[new_markdown_cell(prose), new_code_cell(code)]), path)
        words, cell = executed(path, tmp_path / "cache.json").cells
        return words.source, cell.outputs[0].text, "running" in capsys.readouterr().out

    show = "import sys; sys.path.insert(0, '.'); import patchbook; print(patchbook.value)"
    module.write_text("value = 1")
    assert build("old", show) == ("old", "1\n", True)
    assert build("new", show) == ("new", "1\n", False)
    module.write_text("value = 22")
    assert build("new", show) == ("new", "22\n", True)
    with pytest.raises(CellExecutionError):
        build("new", "1 / 0")


@pytest.mark.parametrize(
    "output",
    [
        new_output("stream", name="stderr", text="RuntimeWarning: overflow"),
        new_output("display_data", {"image/png": "", "text/plain": "<Figure>"}),
    ],
)
def test_warnings_and_figures_without_alt_text_fail_the_build(output):
    with pytest.raises(PageError):
        page(new_code_cell("x", outputs=[output]))


def test_directives_act_and_vanish():
    printed = [new_output("stream", name="stdout", text="printed")]
    text = page(
        new_code_cell("#| export\nshown"),
        new_code_cell("#| hide\nsecret"),
        new_code_cell("#| echo: false\nplumbing", outputs=printed),
    )
    assert "shown" in text and "printed" in text
    assert not any(word in text for word in ("#|", "secret", "plumbing"))


def test_names_and_notebooks_become_links():
    text = page(
        new_markdown_cell("`nlm`, `other`, [`nlm`](../a/b.ipynb#c), [x](https://a.org/b.ipynb)")
    )
    assert (
        "{py:obj}`nlm <a.nlm>`, `other`, [`nlm`](../a/b.md#c), [x](https://a.org/b.ipynb)" in text
    )
