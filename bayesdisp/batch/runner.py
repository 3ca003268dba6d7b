"""Map a function over items, and survive failed items, dead workers and interruptions."""

import operator
import pickle
import secrets
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from bayesdisp._version import __version__
from bayesdisp.batch import store
from bayesdisp.batch.cluster import connect
from bayesdisp.batch.listening import listening
from bayesdisp.core import checks
from bayesdisp.core.messages import progress, warn
from bayesdisp.core.types import FilePath
from bayesdisp.io.atomic import require_writable
from bayesdisp.io.stored import Stored

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client
    from distributed.deploy import Cluster as DaskCluster

#: Where to work: a Dask client or cluster, or the address of a scheduler.
type Cluster = Client | DaskCluster | str

MAX_ITEMS = 1_000_000
_IN_FLIGHT = 2000


class Results(dict, Stored):
    """The results of a batch: a dict by key, in the order of the items, without those that failed.

    Attributes
    ----------
    failures
        The traceback of each item that failed, by key.
    resumed
        How many results were read from the folder.

    Examples
    --------
    >>> results = bd.batch.run(lambda period: 1 / period, {"good": 4, "bad": 0}, workers=0)
    >>> dict(results), list(results.failures)
    ({'good': 0.25}, ['bad'])
    """

    failures: dict[Any, str]
    resumed: int

    __setattr__ = object.__setattr__  # type: ignore[assignment]  # a dict may be changed

    def __repr__(self) -> str:
        return f"<Results: {len(self)} finished ({self.resumed} resumed), {len(self.failures)} failed>"

    def _pack(self) -> tuple[str, "xr.Dataset"]:
        """The archive that a folder holds for one item, since the keys and results are of any shape."""
        import xarray as xr

        archive = store.encode([dict(self), self.failures, self.resumed], "")
        return str(Results._kind), xr.Dataset({"archive": ("byte", np.frombuffer(archive, np.uint8))})

    @classmethod
    def _from_xarray(cls, tree: "xr.DataTree") -> Self:
        (finished, failures, resumed), _ = store.decode(np.asarray(tree["archive"]).tobytes())
        results = cls(finished)
        results._set(failures=failures, resumed=resumed)
        return results


class _Outcome(NamedTuple):
    content: bytes | None
    failure: str = ""
    warnings: tuple[str, ...] = ()


@dataclass
class _Tasks:
    """Some of the ``items``: those whose keys have ``identities``."""

    items: Mapping[Any, Any]
    identities: dict[Any, str]

    def __iter__(self) -> Iterator[tuple[Any, Any, str]]:
        return ((key, self.items[key], identity) for key, identity in self.identities.items())


_CRASHED = _Outcome(None, "This item ended every worker that tried it, by a crash or for lack of memory.")


def run[Key, Item](
    function: Callable[[Item], object],
    items: Mapping[Key, Item] | Iterable[Item],
    folder: FilePath | None = None,
    *,
    client: Cluster | None = None,
    workers: int | None = None,
    progressbar: bool = True,
) -> Results:
    """Call ``function(item)`` for every item, in parallel.

    An item that fails costs only its own result, and the work of a worker that dies is done again.

    Parameters
    ----------
    function
        Returns numbers, text, arrays, xarray or bayesdisp objects, or lists and dicts of them. Fix its other
        arguments with ``functools.partial``. Put any seed in the item, so that a repeat agrees.
    items
        A mapping from keys to items, or a sequence, whose keys are 0, 1, 2 and so on.
    folder
        Where each result is saved as it arrives. A later call does only what is missing or failed.
    client
        A Dask ``Client``, a cluster or a scheduler's address. By default a cluster starts on this machine.
    workers
        The processes of that local cluster: one a core by default. 0 works in this process, without Dask.
    progressbar
        Whether to show a bar in a terminal or notebook.

    Returns
    -------
    Results
        What the function returned, by key.

    Examples
    --------
    >>> def at_20_seconds(moho):
    ...     return round(float(bd.phase_velocity(bd.Earth([moho], [3.5, 4.5]), [20])[0]), 1)
    >>> dict(bd.batch.run(at_20_seconds, {"thin": 25, "thick": 45}, "results", workers=0))
    {'thin': 3.7, 'thick': 3.3}
    >>> bd.batch.run(at_20_seconds, {"thin": 25, "thick": 45}, "results", workers=0).resumed
    2
    """
    _check(function, items, client, workers)
    # A mapping is asked for each item only when it is needed, so it may make its items on demand.
    keyed: Mapping[Any, Any] = (
        items if isinstance(items, Mapping) else dict(enumerate(islice(items, MAX_ITEMS + 1)))
    )
    checks.require_at_most("items", len(keyed), MAX_ITEMS)
    saved = None if folder is None else store.Store(folder)
    identities, done = (dict.fromkeys(keyed, ""), {}) if saved is None else _resumed(saved, function, keyed)
    missing = _Tasks(keyed, {key: identity for key, identity in identities.items() if key not in done})
    if folder is not None and missing.identities:
        require_writable(folder)
    failures: dict[Any, str] = {}
    notes: Counter[str] = Counter()
    with (
        progress("Working", len(identities), progressbar) as advance,
        closing(_outcomes(function, missing, client, workers)) as outcomes,
    ):
        advance(len(done))
        for key, outcome in outcomes:
            if outcome.content is None:
                failures[key] = outcome.failure
                if saved:
                    saved.write_failure(key, outcome.failure)
            else:
                if saved:
                    saved.write(key, outcome.content)
                done[key] = store.decode(outcome.content)[0]
            notes.update(outcome.warnings)
            advance(1)
    results = Results({key: done[key] for key in identities if key in done})
    results.failures = {key: failures[key] for key in identities if key in failures}
    results.resumed = len(identities) - len(missing.identities)
    _report(results, notes)
    return results


def _resumed(
    saved: store.Store, function: Any, items: Mapping[Any, Any]
) -> tuple[dict[Any, str], dict[Any, Any]]:
    """The fingerprint of each item's work, and the results that a folder holds.

    The first release knew its input by the public attributes alone.
    """
    name = store.fingerprint(function)
    former_name = store.fingerprint(function, whole=False)
    identities = {}
    done = {}
    for key, item in items.items():
        identities[key] = store.fingerprint([name, item])
        for value in saved.read(key, identities[key], store.fingerprint([former_name, item], whole=False)):
            done[key] = value
    return identities, done


def _check(function: Any, items: Any, client: Any, workers: int | None) -> None:
    if not callable(function):
        raise ValueError(f"function must be callable, not a {type(function).__name__}.")
    if isinstance(items, str | bytes) or not isinstance(items, Iterable):
        raise ValueError(f"items must be a list or a dict of items, not a {type(items).__name__}.")
    if workers is not None:
        checks.whole_number("workers", workers)
        if client is not None:
            raise ValueError("workers sizes the local cluster, which a client replaces. Give one of the two.")


def _report(results: Results, notes: Counter[str]) -> None:
    total = len(results) + len(results.failures)
    for text, count in notes.most_common(3):
        warn(f"{count} of {total} items warned: {text}")
    if len(notes) > 3:
        warn(f"The items gave {len(notes) - 3} other warnings.")
    if results.failures:
        key, text = next(iter(results.failures.items()))
        warn(
            f"{len(results.failures)} of {total} items failed. The first is {key!r}: {text.splitlines()[-1]}"
        )


class _Packed:
    """A function that travels as bytes, so that all workers import what it needs at the same time."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.content = _as_bytes(function)

    @cached_property
    def _function(self) -> Callable[[Any], Any]:
        return pickle.loads(self.content)

    def __call__(self, content: bytes, identity: bytes) -> _Outcome:
        return _attempt(lambda item: self._function(pickle.loads(item)), content, identity.decode())

    def __getstate__(self) -> dict[str, bytes]:
        return {"content": self.content}


def _as_bytes(value: Any) -> bytes:
    """Dask does not look into bytes. So it takes no tuple for a task, and its scheduler imports nothing."""
    from distributed.protocol.pickle import dumps

    return dumps(value)


def _attempt(function: Callable[[Any], Any], item: Any, identity: str) -> _Outcome:
    with listening() as texts:
        try:
            content = store.encode(function(item), identity)
        except (Exception, SystemExit):
            return _Outcome(None, traceback.format_exc())
    return _Outcome(content, warnings=tuple(dict.fromkeys(texts)))


def _outcomes(function: Callable[[Any], Any], tasks: _Tasks, client: Any, workers: int | None) -> Any:
    """Each key with its outcome, as they finish."""
    if workers == 0 or not tasks.identities:
        for key, item, identity in tasks:
            yield key, _attempt(function, item, identity)
        return
    with connect(client, workers, len(tasks.identities)) as connected:
        yield from _on_cluster(function, tasks, connected)


def _on_cluster(function: Callable[[Any], Any], tasks: _Tasks, client: Any) -> Any:
    """Dask blames every item that a dying worker had in hand, so several suspects are tried again singly."""
    # As the result of a task, a large function reaches each worker once, and outlives any of them.
    name = f"bayesdisp-function-{secrets.token_hex(8)}"
    shared = client.submit(pickle.loads, _as_bytes(_Packed(function)), key=name)
    suspects = {}
    with closing(_as_finished(shared, tasks, client, _IN_FLIGHT)) as outcomes:
        for key, outcome in outcomes:
            if outcome is _CRASHED:
                suspects[key] = tasks.identities[key]
            else:
                yield key, outcome
    if len(suspects) == 1:
        yield next(iter(suspects)), _CRASHED
    else:
        yield from _as_finished(shared, _Tasks(tasks.items, suspects), client, 1)


def _as_finished(shared: Any, waiting: _Tasks, client: Any, in_flight: int) -> Any:
    from distributed import as_completed

    keys: dict[Any, Any] = {}
    finished = as_completed(loop=client.loop)
    # Dask hands the tasks of one large group to whichever worker is free. Tasks with names of their own
    # would all go to the worker that holds the function.
    group = f"bayesdisp-{secrets.token_hex(16)}"
    numbered = enumerate(waiting)

    def submit(count: int) -> None:
        for number, (key, item, identity) in islice(numbered, count):
            future = client.submit(
                operator.call, shared, _as_bytes(item), identity.encode(), key=(group, number)
            )
            keys[future] = key
            finished.add(future)

    try:
        submit(in_flight)
        for future in finished:
            outcome = _collect(future)
            yield keys.pop(future), outcome
            future.release()
            submit(1)
    finally:
        if keys and client.status == "running":
            client.cancel(list(keys))


def _collect(future: Any) -> _Outcome:
    """Dask repeats the work of a dead worker, and gives up on an item that keeps killing workers."""
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return _CRASHED
    except CancelledError:
        raise ConnectionError(
            "The scheduler went away or cancelled the work. Run again with the same folder to resume."
        ) from None
    except (ImportError, AttributeError) as error:  # the items' own errors are in their outcomes
        raise ValueError(
            f"A worker cannot load bayesdisp ({error}). Install release {__version__} on every worker."
        ) from error
