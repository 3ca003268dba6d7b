"""The base of everything that is saved as netCDF, and the layout of its fields in the file."""

import inspect
from collections.abc import Container
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.types import FilePath
from bayesdisp.io import kinds

if TYPE_CHECKING:
    import xarray as xr

_REQUIRED: Any = inspect.Parameter.empty
#: The branch in which a user's subclass of one of our classes keeps what it inherits.
_INHERITED = "inherited-fields"


class Field(NamedTuple):
    """How one attribute is stored."""

    name: str
    dimensions: tuple[str, ...] = ()
    default: object = _REQUIRED


def field(*dimensions: str, name: str = "", default: object = _REQUIRED) -> Any:
    """Declare an array's dimensions, and the name in the file if that is not to follow the attribute's."""
    return Field(name, dimensions, default)


class Stored(checks.Immutable):
    """Base of immutable objects that ``save`` writes and ``bd.load`` opens.

    Each annotation of a subclass is a field, which is given by keyword unless it has a default. It holds an
    array, a number, text, None, another stored object such as an Earth or a Curve, or a tuple of numbers, of
    text or of stored objects. ``stored_as`` is the name by which files know the class. A subclass without
    one is saved as the nearest class that has one.

    Examples
    --------
    >>> class Downhole(bd.observations.Stored, stored_as="downhole"):
    ...     depth: np.ndarray
    ...     units: str = "m"
    >>> Downhole(depth=[2.0, 4.0, 6.0])
    <Downhole: depth=array of 3, units='m'>
    """

    _kind: ClassVar[str | None] = None
    #: By the name of the attribute.
    _fields: ClassVar[dict[str, Field]] = {}

    def __init_subclass__(cls, stored_as: str | None = None, **options: object) -> None:
        super().__init_subclass__(**options)
        inherited = [vars(base).get("_fields", {}) for base in reversed(cls.__mro__)]
        cls._fields = {name: each for fields in inherited for name, each in fields.items()} | _declared(cls)
        cls._kind = kinds.register(cls, stored_as)

    def __init__(self, **fields: object) -> None:
        if self._kind not in kinds.KINDS:  # our own classes are given arrays that nobody else holds
            fields = {name: _own_copy(value) for name, value in fields.items()}
        self._take(fields, TypeError, "")

    def _take(
        self, given: dict[str, object], error: type[Exception], cure: str, held: Container[str] = ()
    ) -> None:
        """Set every field but those ``held`` already, or say which is unknown or missing."""
        owner = type(self).__name__
        for name in sorted(given.keys() - self._fields.keys()):
            raise error(f"{owner} has no field {name!r}.{checks.suggestion(name, self._fields)}{cure}")
        fields = {name: each for name, each in self._fields.items() if name not in held}
        values = {name: given.get(name, each.default) for name, each in fields.items()}
        if missing := [name for name, value in values.items() if value is _REQUIRED]:
            raise error(f"{owner} needs a value for {', '.join(missing)}.{cure}")
        self.__setstate__(values)

    def save(self, path: FilePath) -> None:
        """Write a netCDF file that ``bd.load`` opens.

        Parameters
        ----------
        path
            The file, whose name usually ends in .nc. It appears whole or not at all.
        """
        from bayesdisp.io import netcdf

        netcdf.save(self, path)

    def __repr__(self) -> str:
        shown = [f"{name}={_brief(getattr(self, name))}" for name in self._fields if name[0] != "_"]
        return f"<{type(self).__name__}: {', '.join(shown)}>"

    def _as[T: Stored](self, cls: type[T]) -> T:
        """The same attributes in an object of another class."""
        other = cls.__new__(cls)
        other._set(**vars(self))
        return other

    @classmethod
    def _named_classes(cls) -> list[type["Stored"]]:
        """The classes that files know, among this one and its bases, the nearest first."""
        return [base for base in cls.__mro__ if issubclass(base, Stored) and base._kind]

    @classmethod
    def _extended(cls) -> type["Stored"] | None:
        """For a user's kind, the class of ours that it extends."""
        ours = (base for base in cls._named_classes() if base._kind in kinds.KINDS)
        return None if cls._kind in kinds.KINDS else next(ours, None)

    def _pack(self) -> tuple[str, "xr.DataTree | xr.Dataset"]:
        """The stored name of the nearest class that has one, and the content for a file."""
        for cls in self._named_classes():
            kind = str(cls._kind)
            kinds.DEFINED.setdefault(kind, cls)  # a class that was sent to a worker has not registered there
            if (base := cls._extended()) is None:
                return kind, self._as(cls)._to_xarray()
            values = [
                (each, getattr(self, name)) for name, each in cls._fields.items() if name not in base._fields
            ]
            return kind, _write([*values, (Field(_INHERITED), self._as(base))])
        name = type(self).__name__
        raise TypeError(f'{name} has no name in files. Declare it as class {name}(Stored, stored_as="...").')

    @classmethod
    def _unpack(cls, tree: "xr.DataTree") -> "Stored":
        """The object that ``_pack`` described."""
        return cls._from_xarray(tree) if cls._extended() is None else _rebuild(cls, tree)

    def _to_xarray(self) -> "xr.DataTree | xr.Dataset":
        """The content of the file. A class that other programs should read overrides this and the next."""
        return _write([(each, getattr(self, name)) for name, each in self._fields.items()])

    @classmethod
    def _from_xarray(cls, tree: "xr.DataTree") -> Self:
        return _rebuild(cls, tree)


def _declared(cls: type) -> dict[str, Field]:
    """The fields that the body of a class declares."""
    fields = {}
    for name, annotation in inspect.get_annotations(cls).items():
        if "ClassVar" in str(annotation):
            continue
        if name == "fields" or hasattr(Stored, name):
            raise ValueError(f"{cls.__name__} cannot have a field called {name!r}. Give it another name.")
        given = vars(cls).get(name, _REQUIRED)
        if isinstance(given, Field):
            delattr(cls, name)
            fields[name] = given._replace(name=given.name or name)
        else:
            fields[name] = Field(name, default=given)
    return fields


def _own_copy(value: Any) -> object:
    """A list or an array as something that the caller cannot change afterwards."""
    if isinstance(value, list) and any(isinstance(item, Stored) for item in value):
        return tuple(value)
    is_array = isinstance(value, list) or (hasattr(value, "__array__") and not np.isscalar(value))
    return np.array(value) if is_array else value


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray) and value.ndim:
        return f"array of {' × '.join(map(str, value.shape))}"
    return type(value).__name__ if isinstance(value, Stored) else repr(value)


def _write(values: list[tuple[Field, Any]]) -> "xr.DataTree":
    """A tree with the arrays, numbers and text under "fields", and a branch for each stored object."""
    import xarray as xr

    from bayesdisp.io.netcdf import to_tree

    dataset = xr.Dataset()
    absent = []
    tuples = []
    branches: dict[str, xr.DataTree] = {}
    for (name, dimensions, _), value in values:
        if value is None:
            absent.append(name)
        elif isinstance(value, Stored):
            branches[name] = to_tree(value)
        elif isinstance(value, tuple) and not dimensions and all(isinstance(x, Stored) for x in value):
            tuples.append(name)
            branches |= {f"{name}.{index}": to_tree(item) for index, item in enumerate(value)}
        else:
            dataset[name] = _variable(name, dimensions, value)
    dataset.attrs = {"absent": " ".join(absent), "tuples": " ".join(tuples)}
    # A branch would inherit, and clash with, the dimensions of arrays at the root.
    return xr.DataTree(children={"fields": xr.DataTree(dataset), **branches})


def _is_uniform(items: tuple[Any, ...]) -> bool:
    """Whether they are all numbers or all text. NumPy would make a mixture into text."""
    return all(map(np.isscalar, items)) and len({isinstance(item, str) for item in items}) == 1


def _variable(name: str, dimensions: tuple[str, ...], value: Any) -> tuple[Any, ...]:
    """The dimensions, values and attributes of one field."""
    is_tuple = isinstance(value, tuple) and not dimensions
    array = np.asarray(None if is_tuple and not _is_uniform(value) else value)
    if array.dtype.hasobject and not all(isinstance(item, str) for item in array.flat):
        raise TypeError(
            f"The {type(value).__name__} in the field {name!r} cannot be saved. A field holds an array, a "
            "number, text, None, a stored object, or a tuple of numbers, of text or of stored objects."
        )
    dimensions = dimensions or tuple(f"{name}_dim_{axis}" for axis in range(array.ndim))
    if np.iscomplexobj(array):
        array = np.stack([array.real, array.imag], -1)
        dimensions = (*dimensions, "real_imaginary")
    return dimensions, array, {"tuple": 1} if is_tuple else {}


def _read(tree: "xr.DataTree") -> dict[str, Any]:
    """What ``_write`` was given, by the names in the file."""
    from bayesdisp.io.netcdf import from_tree

    dataset = tree.children["fields"].to_dataset()
    values: dict[str, Any] = dict.fromkeys(dataset.attrs["absent"].split())
    for name, variable in dataset.variables.items():
        array = np.array(variable.values, dtype=str if variable.dtype == object else None)
        if "real_imaginary" in variable.dims:
            array = array[..., 0] + 1j * array[..., 1]
        value = array if array.ndim else array.item()
        values[str(name)] = tuple(array.tolist()) if "tuple" in variable.attrs else value
    branches = {name: from_tree(child) for name, child in tree.children.items() if name != "fields"}
    for name in dataset.attrs["tuples"].split():
        count = sum(key.startswith(f"{name}.") for key in branches)
        values[name] = tuple(branches.pop(f"{name}.{index}") for index in range(count))
    return values | branches


def _rebuild[T: Stored](cls: type[T], tree: "xr.DataTree") -> T:
    """The object that a tree holds, made without its constructor."""
    values = _read(tree)
    inherited = values.pop(_INHERITED, None)
    loaded = cls.__new__(cls) if inherited is None else inherited._as(cls)
    attributes = {each.name: name for name, each in cls._fields.items()}
    given = {attributes.get(name, name): value for name, value in values.items()}
    held = () if inherited is None else inherited._fields
    loaded._take(given, ValueError, " The file was saved when the class had other fields.", held)
    return loaded
