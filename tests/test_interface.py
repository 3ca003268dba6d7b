"""The public interface is the one in interface.txt. To rewrite that: ./run python -m tests.test_interface"""

import inspect
from pathlib import Path

import bayesdisp as bd
from bayesdisp.observations.registry import _OURS

PINNED = Path(__file__).with_name("interface.txt")
#: The classes that users construct. All the others come from functions, and their constructors are private.
CONSTRUCTED = {
    *("Earth", "Curve", "Seismogram", "Gather", "CrossSpectrum", "Paths"),
    *("ReceiverFunction", "SpectralRatio"),
    *("Term", "Residuals", "Groups", "Rows", "Finding", "Picture"),
    *("AzimuthSeries", "NoiseField", "SensorArray", "Maps"),
}
OPERATORS = ("__call__", "__getitem__", "__iter__", "__len__")


def arguments(function, skip=0):
    """The names, kinds and defaults, without the annotations."""
    given = list(inspect.signature(function).parameters.values())[skip:]
    return str(inspect.Signature([each.replace(annotation=each.empty) for each in given]))


def members(cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("bayesdisp")]
    for name in sorted({name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}):
        if not name.startswith("_") or name in OPERATORS:
            value = getattr(cls, name, None)
            is_method = inspect.isfunction(inspect.getattr_static(cls, name, None))
            yield name + (arguments(value, skip=int(is_method)) if callable(value) else "")


def entries(module, prefix):
    for name in sorted(module.__all__):
        value, path = getattr(module, name), f"{prefix}.{name}"
        if inspect.ismodule(value):
            yield from entries(value, path)
        elif inspect.isclass(value):
            yield path + (arguments(value) if name in CONSTRUCTED else "")
            yield from (f"{path}.{member}" for member in members(value))
        else:
            yield path + (arguments(value) if callable(value) else "")


def interface():
    yield from entries(bd, "bd")
    for kind in _OURS:
        yield f"options of bd.observe for {kind.container.__name__}: {arguments(kind.likelihood, skip=3)}"


def test_the_public_interface_is_the_pinned_one():
    found, pinned = set(interface()), set(PINNED.read_text("utf-8").splitlines())
    assert not pinned - found, "These were removed or changed, which may break users' programs."
    assert not found - pinned, "These are new. Make them private, or pin them."


def test_the_manual_lists_every_function_and_class():
    pages = "".join(page.read_text("utf-8") for page in (Path(__file__).parents[1] / "docs/api").iterdir())
    paths = [
        f"{module.__name__}.{name}" for module in (bd, bd.plot, bd.observations) for name in module.__all__
    ]
    by_member = ("bayesdisp.plot", "bayesdisp.observations", "bayesdisp.__version__")
    assert [path for path in paths if f"::: {path}\n" not in pages and path not in by_member] == []


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in interface()), "utf-8")
