"""The events of a build that MkDocs calls."""

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from docs.hooks import equations, pages, running, showing


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Run the examples, and give each page its results."""
    every = pages.every_page()
    results = running.results_of(every)
    shown = [showing.Shown(page, results[page.path]) for page in every]
    notebooks = [each for each in shown if each.page.notebook]
    contents: dict[str, str | bytes] = {"gallery/index.md": showing.gallery(notebooks)}
    for each in shown:
        contents |= {each.page.path: each.markdown} | each.files
    for each in notebooks:
        contents[f"gallery/{each.page.notebook.name}"] = each.page.notebook.read_bytes()
    for path, content in contents.items():
        if written := files.get_file_from_path(path):
            files.remove(written)
        files.append(File.generated(config, path, content=content))
    (section,) = (entry["Gallery"] for entry in config.nav if "Gallery" in entry)
    section[1:] = [each.page.path for each in notebooks]
    return files


def on_page_content(html: str, page: Page, **_: object) -> str:
    """Typeset the equations, those of docstrings included."""
    try:
        return equations.typeset(html)
    except ValueError as error:
        raise PluginError(f"{page.file.src_uri}: {error}") from None
