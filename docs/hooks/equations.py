"""Turn LaTeX into MathML, which a browser typesets with no script and no download."""

import html
import re

from latex2mathml.converter import convert

#: As the Markdown extension arithmatex marks them.
_MARKED = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)
#: LaTeX sizes a bracket only after \left or \right, and MathML sizes all that it is not told to leave.
_PLAIN_BRACKET = re.compile(r'<mo(?: stretchy="false")?>(&#x0007C;|&#x0002F;|&#x02016;|&#x027E[89];)</mo>')
#: LaTeX also sets a thin space around a function's name, but for one before its bracket or its subscript.
_FUNCTION = re.compile(
    r"(?<!<msub>)(?<!<msup>)<m[io]>(ln|log|exp|sin|cos|tan|sinh|cosh|tanh|arctan|arg|det|max|min)</m[io]>"
    r"(?P<bracket>(?=<mo[^>]*>&#x00028;))?"
)
#: The converter cannot size a bracket that has a name, such as \big\langle.
_SIZE_OF_NAMED = re.compile(r"\\[Bb]igg?[lr]?(?=\\)")
#: Chromium does not stretch this over a long expression, so the style sheet draws it.
_OVERLINE = '<mo accent="true">&#x02015;</mo>'


def _spaced(function: re.Match[str]) -> str:
    after = "0.17em" if function["bracket"] is None else "0"
    return f'<mo lspace="0.12em" rspace="{after}">{function[1]}</mo>'


def mathml(latex: str, *, display: bool = False) -> str:
    """Raises a ValueError for LaTeX that would be shown as it is written."""
    try:
        markup = convert(_SIZE_OF_NAMED.sub("", latex), display="block" if display else "inline")
    except Exception as error:  # the converter's errors have no common base
        raise ValueError(f"Cannot typeset {latex!r}: {error!r}") from None
    if unknown := re.search(r"\\[A-Za-z]+", markup):
        raise ValueError(f"Cannot typeset {latex!r}: {unknown[0]} is not known.")
    markup = markup.replace(_OVERLINE, '<mspace class="overline"></mspace>')
    markup = markup.replace("<mo minsize", '<mo stretchy="true" symmetric="true" minsize')  # as for \Big|
    markup = _FUNCTION.sub(_spaced, markup)
    return _PLAIN_BRACKET.sub(r'<mo stretchy="false" lspace="0" rspace="0">\1</mo>', markup)


def typeset(page: str) -> str:
    """The HTML of a page, with each marked equation in MathML."""

    def replace(found: re.Match[str]) -> str:
        tag = found[1]
        markup = mathml(html.unescape(found[2]), display=tag == "div")
        return f'<{tag} class="equation">{markup}</{tag}>'

    return _MARKED.sub(replace, page)
