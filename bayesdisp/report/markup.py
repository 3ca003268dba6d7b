"""The pieces of a page. All text is escaped, and nothing is fetched."""

import base64
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from bayesdisp.report.figures import Drawn

#: A number that leads the page: its name, its value, and a note.
type Card = tuple[str, str, str]

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff }
body { max-width: 56rem; margin: 0 auto; padding: 1.5rem 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem; line-height: 1.25; margin: 0 0 1rem; overflow-wrap: anywhere }
h2 { font-size: 1.2rem; margin-top: 2.2rem; border-bottom: 1px solid #ccc }
h3 { font-size: 1rem; margin-bottom: 0 }
h2, h3 { break-after: avoid }
ul { padding-left: 1.2rem }
.answers { display: flex; flex-wrap: wrap; gap: .8rem; margin-bottom: .3rem }
.answers div { flex: 1 1 8rem; border: 1px solid #ccc; border-radius: 6px; padding: .7rem .9rem }
.answers b { display: block; font-size: 1.6rem }
small, figcaption { color: #555; font-size: .875rem }
.verdict { margin-top: 1rem; padding: .2rem 1rem; border-left: 6px solid #009E73; background: #eef8f4 }
.verdict.bad { border-color: #D55E00; background: #fdf0e7 }
figure { margin: 1.2rem 0; text-align: center; break-inside: avoid }
.pair { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 1rem }
.pair figure { flex: 0 1 min-content; min-width: min(100%, 17rem) }
.pair img { max-width: min(90vw, 28rem); max-height: 31rem }
img { max-width: min(100%, 42rem); max-height: 38rem }
.wide { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem auto; font-variant-numeric: tabular-nums; font-size: .925rem }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e3e3e3; white-space: nowrap }
th:first-child, td:first-child { text-align: left }
.prose { width: 100% }
.prose th, .prose td { text-align: left; vertical-align: top; white-space: normal }
@media (min-width: 30.01rem) { .prose.noted :is(td, th):not(:last-child) { white-space: nowrap } }
tr { break-inside: avoid }
pre { background: #f5f5f5; padding: .8rem; overflow-x: auto; font-size: .8rem }
@media (max-width: 30rem) { th, td { padding: .2rem .35rem; font-size: .8rem; white-space: normal } }
@page { margin: 17mm; @bottom-center { content: counter(page) " of " counter(pages); font: 9pt sans-serif } }
@media print {
  html { font-size: 10pt; print-color-adjust: exact }
  body { font-size: 1rem; line-height: 1.4; max-width: none; padding: 0 }
  img { max-height: 70mm }
  figure { margin: .7rem 0 }
  .pair { break-inside: avoid }
  .pair figure { min-width: 0 }
  .pair img { max-height: 102mm }
  .wide { overflow: visible }
  table { break-inside: avoid }
  pre { white-space: pre-wrap }
}
"""


def tag(name: str, text: str) -> str:
    """Text within an element."""
    return f"<{name}>{escape(text)}</{name}>"


def note(text: str) -> str:
    """A paragraph in small print."""
    return f"<p>{tag('small', text)}</p>" if text else ""


def items(texts: Iterable[str]) -> str:
    """A list with bullets."""
    return f"<ul>{''.join(tag('li', text) for text in texts)}</ul>"


def table(cells: pd.DataFrame, *, style: str = "") -> str:
    """A table of numbers. With the ``style`` "prose" its cells wrap, and with "prose noted" only the last."""
    return f'<div class="wide">{cells.to_html(index=False, border=0, classes=style.split())}</div>'


def cards(found: list[Card]) -> str:
    """A row of boxes."""
    boxes = (f"<div>{escape(name)}{tag('b', value)}{tag('small', text)}</div>" for name, value, text in found)
    return f'<div class="answers">{"".join(boxes)}</div>'


def figures(found: list["Drawn"], section: str) -> str:
    """The pictures of one section, with their captions."""
    return "".join(
        f'<figure><img alt="{escape(picture.caption)}" src="data:image/png;base64,'
        f'{base64.b64encode(picture.png).decode()}">{tag("figcaption", _unbroken(picture.caption))}</figure>'
        for picture in found
        if picture.section == section
    )


def _unbroken(text: str) -> str:
    return text.replace(" %", "\N{NO-BREAK SPACE}%")


def section(heading: str, body: str) -> str:
    """A headed part, or nothing if it is empty."""
    return tag("h2", heading) + body if body else ""


def document(title: str, parts: Iterable[str]) -> str:
    """A whole page."""
    head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    head += f"{tag('title', title)}<style>{_STYLE}</style>"
    body = "\n".join([tag("h1", title), *parts])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
