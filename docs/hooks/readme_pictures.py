"""Remake the README's pictures, each the last of a tutorial: ./run python -m docs.hooks.readme_pictures"""

import io

from PIL import Image

from docs.hooks import pages, running, showing


def main() -> None:
    tutorials = {name: pages.written(f"tutorials/{name}.md") for name in ("site", "crust")}
    results = running.results_of(list(tutorials.values()))
    for name, page in tutorials.items():
        shown = showing.Shown(page, results[page.path])
        picture = Image.open(io.BytesIO(shown.files[f"tutorials/{shown.pictures[-1]}"])).convert("RGB")
        picture.thumbnail((900, 900), Image.Resampling.LANCZOS)
        small = picture.quantize(256, Image.Quantize.FASTOCTREE)
        small.save(pages.ROOT / f"docs/pictures/{name}.png", optimize=True)


if __name__ == "__main__":
    main()
