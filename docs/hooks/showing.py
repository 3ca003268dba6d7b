"""Put the results of a page's examples under their code, and make the gallery of the notebooks."""

import base64
import html
from pathlib import PurePosixPath

import nbformat

from docs.hooks.pages import STEP, Page
from docs.hooks.running import Output, Results

_SUFFIXES = {"picture": "png", "report": "html"}
_GALLERY = """\
# Gallery

Each notebook of `examples/` is shown as it ran when this manual was built.

<div class="gallery" markdown>

{cards}

</div>
"""


class Shown:
    """A page with its results. ``files`` holds its pictures and reports, by their paths in the manual."""

    def __init__(self, page: Page, results: Results) -> None:
        self.page = page
        self.files: dict[str, bytes] = {}
        self.pictures: list[str] = []
        remaining = iter(results)
        self.markdown = STEP.sub(lambda step: step[0] + self._block(next(remaining)), page.markdown)

    def _block(self, outputs: list[Output]) -> str:
        parts = [self._element(kind, text) for kind, text in outputs if text.strip()]
        return f'\n\n<div class="results">{"".join(parts)}</div>\n' if parts else ""

    def _element(self, kind: str, text: str) -> str:
        if kind == "html":
            return f'<div class="rich">{text}</div>'
        if kind not in _SUFFIXES:
            return f'<pre class="{kind}">{html.escape(text.rstrip())}</pre>'
        path = PurePosixPath(self.page.path)
        name = f"{path.stem}-{len(self.files) + 1}.{_SUFFIXES[kind]}"
        self.files[str(path.with_name(name))] = base64.b64decode(text)
        if kind == "report":
            return f'<p><a class="md-button" href="{name}">Open the report</a></p>'
        self.pictures.append(name)
        return f'<a href="{name}"><img src="{name}" alt="A picture that the example above draws"></a>'


def title_of(page: Page) -> str:
    return page.markdown.partition("\n")[0].removeprefix("# ")


def _card(shown: Shown) -> str:
    """The thumbnail is the first picture, unless the notebook's metadata count to another, from 0."""
    number = nbformat.read(shown.page.notebook, as_version=4).metadata.get("thumbnail", 0)
    picture = f"![]({shown.pictures[number]})" if shown.pictures else ""
    return f"[{picture}{title_of(shown.page)}]({PurePosixPath(shown.page.path).name})"


def gallery(notebooks: list[Shown]) -> str:
    """The Markdown of a page with a card for each."""
    return _GALLERY.format(cards="\n\n".join(map(_card, notebooks)))
