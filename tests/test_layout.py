"""What ``lint-imports`` does not check: circles among modules, crowded folders and undeclared packages."""

import graphlib
import re
import sys
import tomllib
from collections import Counter
from importlib import metadata
from pathlib import Path

import grimp

ROOT = Path(__file__).parents[1]
GRAPH = grimp.build_graph(
    "bayesdisp", include_external_packages=True, exclude_type_checking_imports=True, cache_dir=None
)


def test_no_modules_import_each_other_in_a_circle():
    imports = {module: GRAPH.find_modules_directly_imported_by(module) for module in GRAPH.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(imports) > 200


def test_no_folder_is_crowded():
    counts = Counter(file.parent for file in (ROOT / "bayesdisp").rglob("*.py") if file.stem != "__init__")
    assert [folder for folder, count in counts.items() if count > 16] == []


def test_every_imported_package_is_declared():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    declared = {re.match(r"[\w-]+", line)[0] for line in listed}
    imported = {module for module in GRAPH.modules if "." not in module} - {
        "bayesdisp",
        *sys.stdlib_module_names,
    }
    owners = metadata.packages_distributions()
    assert {owners[module][0].lower().replace("_", "-") for module in imported} <= declared
