"""The build of the manual runs its examples, shows what they make, and fails when one does."""

import json

import nbformat
import pytest
from mkdocs.exceptions import PluginError

from docs.hooks import equations, pages, running, showing

EXAMPLES = """\
# A page

```python
import warnings

import matplotlib.pyplot as plt

answer = 6 * 7
warnings.warn("Look again")
plt.plot([0, 1])
```

```python title="with your own files"
open("missing.csv")
```

```python
print("<b>", answer)
open("note.txt", "w").write("from a file")
```

```sh
bayesdisp --version
```

<!-- show note.txt -->
"""


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "CACHE", tmp_path)
    monkeypatch.delenv("MANUAL_RUN", raising=False)


def page_of(code, language="python"):
    return pages.Page("page.md", f"```{language}\n{code}\n```\n")


def test_each_result_is_shown_under_its_example():
    page = pages.Page("how-to/page.md", EXAMPLES)
    shown = showing.Shown(page, running.run(page))
    wanted = [
        "plt.plot",
        "UserWarning: Look again</pre>",
        'src="page-1.png"',
        "missing.csv",
        "&lt;b&gt; 42</pre>",
    ]
    wanted += ["--version", '"text">bayesdisp ', "from a file</pre>"]
    places = [shown.markdown.index(text) for text in wanted]
    assert places == sorted(places)
    assert shown.files["how-to/page-1.png"].startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("page", "reason"),
    [
        (page_of("1 / 0"), "ZeroDivisionError"),
        (page_of("bayesdisp forward nothing.csv", "sh"), "nothing.csv"),
    ],
)
def test_an_example_that_fails_stops_the_build_and_is_not_kept(page, reason):
    with pytest.raises(PluginError, match=rf"(?s)page\.md.*{reason}"):
        running.results_of([page])
    assert running.cached(page, None) is None


def test_a_page_runs_again_only_after_its_code_or_the_package_changes(monkeypatch):
    runs = []
    monkeypatch.setattr(running, "run", lambda page: runs.append(page) or [[["text", str(len(runs))]]])

    def shown(page):
        return running.results_of([page])["page.md"][0][0][1]

    first = page_of("first")
    assert shown(first) == shown(first._replace(markdown=f"New words\n\n{first.markdown}")) == "1"
    assert shown(page_of("second")) == "2"
    monkeypatch.setattr(running, "source_digest", lambda: "another")
    monkeypatch.setenv("MANUAL_RUN", "edited")
    assert shown(page_of("second")) == "2"
    monkeypatch.delenv("MANUAL_RUN")
    assert shown(page_of("second")) == "3"


def test_equations_become_mathml_and_unknown_latex_is_refused():
    typeset = equations.typeset(r'<div class="arithmatex">\[\frac{a}{b} &lt; 1\]</div>')
    assert 'display="block"' in typeset
    assert "<mfrac><mrow><mi>a</mi></mrow><mrow><mi>b</mi></mrow></mfrac>" in typeset
    with pytest.raises(ValueError, match=r"\\fraction is not known"):
        equations.mathml(r"\fraction{a}{b}")


@pytest.mark.parametrize(
    "file", sorted((pages.ROOT / "examples").glob("*.ipynb")), ids=lambda file: file.name
)
def test_a_notebook_is_stored_with_no_outputs(file):
    notebook = json.loads(file.read_text("utf-8"))
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook["cells"])
