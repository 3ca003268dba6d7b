"""Run a page's examples in order, in an empty folder and a kernel of their own, and keep what they show."""

import base64
import hashlib
import json
import logging
import os
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from mkdocs.exceptions import PluginError
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import v4

from bayesdisp.core.threads import core_count
from bayesdisp.io.atomic import replacing
from docs.hooks.pages import ROOT, Page

#: What is shown, as a kind ("text", "warning", "html", "picture" or "report") and text. Files are in base 64.
type Output = tuple[str, str]
#: The outputs of each step of a page.
type Results = list[list[Output]]

CACHE = ROOT / ".cache/manual"
_SECONDS_FOR_A_STEP = 1800
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # since the pages fill the cores
_PREAMBLE = """
import warnings
import pandas

warnings.formatwarning = lambda message, category, *place: f"{category.__name__}: {message}\\n"
warnings.simplefilter("ignore", SyntaxWarning)  # from other packages, as they are first imported
pandas.options.display.width = 120
pandas.options.display.max_colwidth = 100
%matplotlib inline
%config InlineBackend.print_figure_kwargs = {"bbox_inches": "tight", "dpi": 130}
"""
_AS_A_SCRIPT = "%config InteractiveShell.ast_node_interactivity = 'none'"

log = logging.getLogger("mkdocs.examples")


def source_digest() -> str:
    """Of all that a result depends on, besides the page's own code."""
    files = [*(ROOT / "bayesdisp").rglob("*.py"), *(ROOT / "models").glob("*.toml")]
    files += [ROOT / "constraints.txt", Path(__file__)]
    return hashlib.sha256(b"\0".join(file.read_bytes() for file in sorted(files))).hexdigest()


def _output(message: dict) -> Output:
    """The richest form of what a kernel sent."""
    if message["output_type"] == "stream":
        return ("text" if message["name"] == "stdout" else "warning"), message["text"]
    for media, kind in [("image/png", "picture"), ("text/html", "html")]:
        if media in message["data"]:
            return kind, message["data"][media]
    return "text", message["data"]["text/plain"]


@contextmanager
def _kernel(folder: str) -> Iterator[NotebookClient]:
    """One that works in this folder, and listens on files there and on no port."""
    client = NotebookClient(v4.new_notebook(), timeout=_SECONDS_FOR_A_STEP, coalesce_streams=True)
    client.km = client.create_kernel_manager()
    client.km.transport = "ipc"
    client.km.ip = str(Path(folder, ".kernel"))
    with client.setup_kernel(cwd=folder, env=os.environ | _ONE_THREAD):
        yield client


def _in_kernel(client: NotebookClient, code: str) -> list[Output]:
    cells = client.nb.cells
    cells.append(v4.new_code_cell(code))
    return [_output(message) for message in client.execute_cell(cells[-1], len(cells) - 1).outputs]


def _in_shell(command: str, folder: str) -> list[Output]:
    done = subprocess.run(
        ["bash", "-ec", command],
        cwd=folder,
        env=os.environ | _ONE_THREAD | {"MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
        timeout=_SECONDS_FOR_A_STEP,
    )
    if done.returncode:
        raise subprocess.SubprocessError(f"{command}{done.stderr}")
    return [("warning", done.stderr), ("text", done.stdout)]


def _file(path: Path) -> list[Output]:
    if path.suffix not in (".png", ".html"):
        return [("text", path.read_text("utf-8"))]
    return [("picture" if path.suffix == ".png" else "report", base64.b64encode(path.read_bytes()).decode())]


def run(page: Page) -> Results:
    """Raises at the first step that fails."""
    with TemporaryDirectory() as folder, _kernel(folder) as client:
        _in_kernel(client, _PREAMBLE if page.notebook else _PREAMBLE + _AS_A_SCRIPT)
        actions = {
            "python": lambda code: _in_kernel(client, code),
            "sh": lambda command: _in_shell(command, folder),
            "show": lambda name: _file(Path(folder, name)),
        }
        return [actions[step.action](step.text) for step in page.steps]


def _cache_file(page: Page) -> Path:
    return CACHE / f"{page.path.replace('/', '-')}.json"


def cached(page: Page, source: str | None) -> Results | None:
    """The results of this very code, from that source of the package, or from any if it is None."""
    if not _cache_file(page).is_file():
        return None
    kept = json.loads(_cache_file(page).read_text("utf-8"))
    if kept["steps"] != [list(step) for step in page.steps] or source not in (None, kept["source"]):
        return None
    return kept["results"]


def _run_and_keep(page: Page, source: str) -> Results:
    start = time.monotonic()
    try:
        results = run(page)
    except (
        CellExecutionError,
        CellTimeoutError,
        DeadKernelError,
        subprocess.SubprocessError,
        OSError,
    ) as why:
        raise PluginError(f"An example of {page.path} failed:\n{why}") from None
    with replacing(_cache_file(page)) as temporary:
        kept = {"source": source, "steps": page.steps, "results": results}
        temporary.write_text(json.dumps(kept), "utf-8")
    log.info("Ran %s in %.0f s", page.path, time.monotonic() - start)
    return results


def results_of(pages: list[Page]) -> dict[str, Results]:
    """By each page's path. Those that are not in the cache run side by side, one to a core.

    ``MANUAL_RUN=edited`` keeps results from an older source of the package, and ``none`` runs nothing.
    """
    choice = os.environ.get("MANUAL_RUN", "outdated")
    if choice not in ("outdated", "edited", "none"):
        raise PluginError(f"MANUAL_RUN must be outdated, edited or none, not {choice!r}.")
    source = source_digest()

    def results(page: Page) -> Results:
        if (kept := cached(page, source if choice == "outdated" else None)) is not None:
            return kept
        if choice == "none" or not page.steps:
            return [[] for _ in page.steps]
        return _run_and_keep(page, source)

    with ThreadPoolExecutor(core_count(None)) as pool:
        return dict(zip([page.path for page in pages], pool.map(results, pages), strict=True))
