"""Run a notebook in a real kernel, unless nothing that its outputs depend on has changed."""

import hashlib
import json
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from nbclient import NotebookClient
from traitlets.config import Config

from docsite.book import ROOT

# Run after the last cell, to learn which files of the package the notebook used.
_LIST_MODULES = """
import json as _json, sys as _sys
print(_json.dumps([m.__file__ for n, m in _sys.modules.items() if n.split(".")[0] == "patchbook"]))
"""


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else ""


def _run(path: Path, code: list[str]) -> dict[str, Any]:
    cells = [nbformat.v4.new_code_cell(source) for source in [*code, _LIST_MODULES]]
    notebook = nbformat.v4.new_notebook(cells=cells)
    folder = {"metadata": {"path": path.parent}}
    options: dict[str, Any] = {"coalesce_streams": True, "store_widget_state": False}
    with TemporaryDirectory() as sockets:  # private to this user, unlike a TCP port
        options["config"] = Config(KernelManager=Config(transport="ipc", ip=f"{sockets}/kernel"))
        NotebookClient(notebook, timeout=900, resources=folder, **options).execute()
    *outputs, listing = (cell.outputs for cell in notebook.cells)
    used = json.loads(listing[0].text)
    if any("results()" in source for source in code):
        used.append(str(ROOT / "benchmarks" / "results.json"))
    return {"code": code, "used": {name: _digest(Path(name)) for name in used}, "outputs": outputs}


def executed(path: Path, cache: Path) -> Any:
    """The notebook at `path` with its outputs, which are kept in the file `cache`.

    It runs again when its code changes, or a module or the results file that it used. A change to
    its prose needs no run.
    """
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code = [cell.source for cell in cells]
    run: Any = json.loads(cache.read_text("utf-8")) if cache.exists() else {"code": None}
    if run["code"] != code or any(_digest(Path(n)) != d for n, d in run["used"].items()):
        print(f"running {path.name}", flush=True)
        run = _run(path, code)
        cache.parent.mkdir(parents=True, exist_ok=True)
        draft = cache.with_suffix(".part")
        draft.write_text(json.dumps(run), "utf-8")
        draft.replace(cache)
    for cell, outputs in zip(cells, run["outputs"], strict=True):
        cell.outputs = nbformat.from_dict(outputs)
    return notebook
