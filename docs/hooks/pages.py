"""The manual's pages as Markdown, wherever they are kept, and the steps of their examples."""

import posixpath
import re
from pathlib import Path
from typing import NamedTuple

import nbformat

ROOT = Path(__file__).parents[2]
#: The pages that stay at the top of the repository, and their places in the manual.
BORROWED = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
#: A block with a title needs the reader's own files, and a shell block is run only if it calls bayesdisp.
STEP = re.compile(
    r"^```(?P<language>python(?=\n)|sh(?=\nbayesdisp ))\n(?P<code>.*?)^```$|^<!-- show (?P<file>\S+) -->$",
    re.DOTALL | re.MULTILINE,
)
_LOCAL_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)[^)#]+")


class Step(NamedTuple):
    """Code to run in "python" or "sh", or the name of a file to "show"."""

    action: str
    text: str


class Page(NamedTuple):
    """A page, with its path in the manual. A notebook also shows the last value of each cell."""

    path: str
    markdown: str
    notebook: Path | None = None

    @property
    def steps(self) -> list[Step]:
        return [
            Step(found["language"] or "show", found["code"] or found["file"])
            for found in STEP.finditer(self.markdown)
        ]


def written(path: str) -> Page:
    """The page at this path under docs/."""
    return Page(path, (ROOT / "docs" / path).read_text("utf-8"))


def _borrowed(name: str) -> Page:
    def moved(link: re.Match[str]) -> str:
        if link[0] == "examples":
            return "gallery/index.md"
        return BORROWED.get(link[0]) or posixpath.relpath(link[0], "docs")

    return Page(BORROWED[name], _LOCAL_LINK.sub(moved, (ROOT / name).read_text("utf-8")))


def _of_notebook(file: Path) -> Page:
    parts = [
        f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source
        for cell in nbformat.read(file, as_version=4).cells
    ]
    parts.append(f"[Download this notebook]({file.name}){{ .md-button download }}")
    return Page(f"gallery/{file.stem}.md", "\n\n".join(parts), file)


def every_page() -> list[Page]:
    """The tutorials come first, since they take longest to run."""
    docs = ROOT / "docs"
    paths = sorted(file.relative_to(docs).as_posix() for file in docs.rglob("*.md"))
    paths.sort(key=lambda path: not path.startswith("tutorials/"))
    notebooks = sorted((ROOT / "examples").glob("*.ipynb"))
    return [*map(written, paths), *map(_borrowed, BORROWED), *map(_of_notebook, notebooks)]
