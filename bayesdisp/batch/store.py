"""Results as files that hold no pickle: a NumPy archive of arrays, with their arrangement in JSON."""

import functools
import hashlib
import io
import json
import os
import tempfile
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bayesdisp.core.checks import Immutable
from bayesdisp.io.atomic import replacing
from bayesdisp.io.ledger import unlisted
from bayesdisp.io.stored import Stored

FORMAT_VERSION = 1


def encode(value: Any, identity: str) -> bytes:
    """A result, with the fingerprint of the work that gave it."""
    arrays: dict[str, Any] = {}
    layout = {"version": FORMAT_VERSION, "identity": identity, "value": _flatten(value, arrays)}
    buffer = io.BytesIO()
    np.savez(
        buffer, allow_pickle=False, layout=np.frombuffer(json.dumps(layout).encode(), np.uint8), **arrays
    )
    return buffer.getvalue()


def decode(content: bytes) -> tuple[Any, str]:
    """The result and the fingerprint that ``encode`` was given."""
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        layout = json.loads(arrays["layout"].tobytes())
        if layout["version"] != FORMAT_VERSION:
            raise NotImplementedError(layout["version"])
        return _rebuild(layout["value"], arrays), layout["identity"]


def _flatten(value: Any, arrays: dict[str, Any]) -> Any:
    def kept(kind: str, array: Any) -> dict[str, str]:
        name = f"array{len(arrays)}"
        arrays[name] = array
        return {kind: name}

    if isinstance(value, np.generic | np.ndarray) and not value.dtype.hasobject:
        if isinstance(value, np.ma.MaskedArray):
            return {"masked": [_flatten(part, arrays) for part in (value.data, np.ma.getmaskarray(value))]}
        return kept("array" if isinstance(value, np.ndarray) else "scalar", value)
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if type(value).__module__.startswith("xarray") or isinstance(value, Stored):
        kind = type(value).__name__ if type(value).__module__.startswith("xarray") else "object"
        return kept(kind, _to_netcdf(value, kind))
    if isinstance(value, list | tuple):
        return {"list" if isinstance(value, list) else "tuple": [_flatten(item, arrays) for item in value]}
    if isinstance(value, Mapping):
        return {"dict": [[_flatten(key, arrays), _flatten(item, arrays)] for key, item in value.items()]}
    raise TypeError(
        f"A {type(value).__name__} cannot be saved. Return numbers, text, arrays, xarray or bayesdisp "
        "objects, or lists and dicts of them."
    )


def _rebuild(node: Any, arrays: Any) -> Any:
    if not isinstance(node, dict):
        return node
    ((kind, content),) = node.items()
    if kind in ("list", "tuple", "masked"):
        items = [_rebuild(item, arrays) for item in content]
        return np.ma.MaskedArray(*items) if kind == "masked" else items if kind == "list" else tuple(items)
    if kind == "dict":
        return {_rebuild(key, arrays): _rebuild(item, arrays) for key, item in content}
    if kind in ("array", "scalar"):
        return arrays[content] if kind == "array" else arrays[content][()]
    return _from_netcdf(arrays[content], kind)


def _to_netcdf(value: Any, kind: str) -> np.ndarray:
    from bayesdisp.io.netcdf import to_tree

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.nc")
        (to_tree(value) if kind == "object" else value).to_netcdf(path, engine="h5netcdf")
        return np.fromfile(path, np.uint8)


def _from_netcdf(content: np.ndarray, kind: str) -> Any:
    import xarray as xr

    from bayesdisp.io.netcdf import from_tree

    opener: Any = {"Dataset": xr.open_dataset, "DataArray": xr.open_dataarray}.get(kind, xr.open_datatree)
    with opener(io.BytesIO(content.tobytes()), engine="h5netcdf", decode_timedelta=False) as opened:
        loaded = opened.load()
    return from_tree(loaded) if kind == "object" else loaded


def fingerprint(value: Any, *, whole: bool = True) -> str:
    """A digest of a value that is the same in every run. A function is known by its name alone.

    A stored object is known by all that it saves or, unless ``whole``, by its public attributes.
    """
    return hashlib.sha256(repr(_essence(value, whole=whole)).encode()).hexdigest()[:32]


def _essence(value: Any, *, whole: bool = True) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        if value.ndim == 0 or value.dtype.hasobject:
            return _essence(value.tolist(), whole=whole)
        return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
    if value is None or isinstance(value, bool | int | float | complex | str | bytes):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple | range):
        return [_essence(item, whole=whole) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(fingerprint(item, whole=whole) for item in value)
    if isinstance(value, Mapping):
        return sorted(
            (fingerprint(key, whole=whole), fingerprint(item, whole=whole)) for key, item in value.items()
        )
    if isinstance(value, functools.partial):
        return _essence([value.func, value.args, value.keywords], whole=whole)
    if isinstance(value, Immutable):
        public = {name: item for name, item in vars(value).items() if not name.startswith("_")}
        if whole and isinstance(value, Stored) and len(public) < len(vars(value)):
            return _essence(_saved_content(value))
        return _essence(public, whole=whole)
    if callable(value) and hasattr(value, "__qualname__"):
        return value.__qualname__
    from dask.base import tokenize

    return tokenize(value)


def _saved_content(value: Stored) -> list[Any]:
    """The arrays and attributes of its file, without the versions that wrote it."""
    from bayesdisp.io.netcdf import stamp, to_tree

    return [
        {node.path: {name: variable.values for name, variable in node.variables.items()}}
        | {name: item for name, item in node.attrs.items() if name not in stamp("")}
        for node in to_tree(value).subtree
    ]


class Store:
    """A folder with a file for each finished item, and a text file for each failure."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser()
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"folder must be a folder, but {folder} is a file.")
        self.folder.mkdir(parents=True, exist_ok=True)

    def _path(self, key: Any, suffix: str) -> Path:
        readable = "".join(sign if sign.isascii() and sign.isalnum() else "_" for sign in str(_essence(key)))
        return self.folder / f"{readable.strip('_')[:40]}-{fingerprint(key)[:12]}{suffix}"

    def read(self, key: Any, *identities: str) -> list[Any]:
        """The saved result in a list, which is empty if there is none or if its file is damaged."""
        path = self._path(key, ".npz")
        try:
            value, saved = decode(path.read_bytes())
        except (FileNotFoundError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            return []
        except NotImplementedError as version:
            raise ValueError(f"{path} has format version {version}. Upgrade bayesdisp.") from None
        if saved not in identities:
            raise ValueError(
                f"{self.folder} holds a result for {key!r} that came from other input or other settings. "
                "Name another folder, or delete this one to start again."
            )
        return [value]

    def write(self, key: Any, content: bytes) -> None:
        """Keep a result, and forget any earlier failure."""
        with unlisted(), replacing(self._path(key, ".npz")) as temporary:
            temporary.write_bytes(content)
        self._path(key, ".failed.txt").unlink(missing_ok=True)

    def write_failure(self, key: Any, text: str) -> None:
        """Keep the account of a failure for the user to read."""
        with unlisted(), replacing(self._path(key, ".failed.txt")) as temporary:
            temporary.write_text(text, encoding="utf-8", errors="backslashreplace")
