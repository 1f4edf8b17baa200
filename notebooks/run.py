"""Run notebooks in a real Jupyter kernel, and write their outputs in place.

With no names it runs every notebook in this folder. With ADAQUAD_QUICK=1 the notebooks run at a
reduced size, and nothing is written.
"""

from __future__ import annotations

import argparse
import os
import re
import resource
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError
from nbformat import NotebookNode

FOLDER = Path(__file__).resolve().parent
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}
_ROOTS = (FOLDER.parent, Path(sys.prefix), Path(sys.base_prefix), Path(tempfile.gettempdir()))
_LOCAL_FOLDER = re.compile(
    rf"(?<![\w/.])(?:{'|'.join(re.escape(str(root)) for root in _ROOTS)})/(?:[\w.@+-]+/)*"
)


def execute(path: Path) -> NotebookNode:
    """The notebook with fresh outputs. Its file is left alone."""
    notebook: NotebookNode = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    with tempfile.TemporaryDirectory() as sockets:
        # Without folders to search, the only kernel is this interpreter's.
        manager = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport="ipc",
            ip=f"{sockets}/kernel",
        )
        client = NotebookClient(
            notebook,
            km=manager,
            record_timing=False,
            store_widget_state=False,
            startup_timeout=300,
            resources={"metadata": {"path": path.parent}},
        )
        client.execute(cleanup_kc=True)
    tidy(notebook)
    return notebook


def tidy(notebook: NotebookNode) -> None:
    """Take out what belongs to one machine or one run. Warnings go to the terminal instead."""
    notebook.metadata = nbformat.from_dict(_METADATA)  # type: ignore[no-untyped-call]
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        if cell.cell_type == "code":
            cell.outputs = _join_prints([out for out in cell.outputs if _tidy_output(out)])


def _join_prints(outputs: list[NotebookNode]) -> list[NotebookNode]:
    """The kernel cuts printed text wherever its timer fires."""
    joined: list[NotebookNode] = []
    for output in outputs:
        if joined and joined[-1].output_type == output.output_type == "stream":
            joined[-1].text += output.text
        else:
            joined.append(output)
    return joined


def _tidy_output(output: NotebookNode) -> bool:
    """Cut local paths down to file names, and say whether the output stays."""
    if output.get("name") == "stderr":
        # A progress bar is the line that rewrites itself.
        sys.stderr.write(re.sub(r".*\r.*\n?", "", output.text))
        return False
    if "text" in output:
        output.text = _LOCAL_FOLDER.sub("", output.text)
    data = output.get("data", {})
    for kind in data.keys() & {"text/plain", "text/html"}:
        data[kind] = _LOCAL_FOLDER.sub("", data[kind])
    return bool(data != {"text/plain": ""})  # what is left of adaquad's own progress bar


def _write(notebook: NotebookNode, path: Path) -> None:
    """Replace the file in one step, so that an interruption cannot leave half of it."""
    draft = path.with_name(f".{path.name}.draft")
    nbformat.write(notebook, draft)  # type: ignore[no-untyped-call]
    draft.replace(path)


def _kernel_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _find(name: str) -> Path:
    for path in (Path(name), FOLDER / name, FOLDER / f"{name}.ipynb"):
        if path.suffix == ".ipynb" and path.is_file():
            return path.resolve()
    known = ", ".join(sorted(path.stem for path in FOLDER.glob("*.ipynb")))
    raise argparse.ArgumentTypeError(f"there is no notebook {name!r}; there are {known}")


def main(arguments: list[str] | None = None) -> int:
    """Run the notebooks. One that fails keeps its file, and does not stop the others."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=_find, help="names or paths")
    status = 0
    for path in parser.parse_args(arguments).notebooks or sorted(FOLDER.glob("*.ipynb")):
        start = _kernel_seconds()
        try:
            notebook = execute(path)
        except (CellExecutionError, DeadKernelError) as error:
            print(f"{path.name} failed:\n{error}", file=sys.stderr)
            status = 1
            continue
        if os.environ.get("ADAQUAD_QUICK") != "1":
            _write(notebook, path)
        print(f"{path.name}: {_kernel_seconds() - start:.0f} s of CPU time", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
