"""Collect the warnings of each item, though several may run in the threads of one process."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_lock = threading.Lock()
_heard: dict[int, tuple[list[str], type[Warning]]] = {}  # by the thread that works on the item
_installed = ExitStack()


@contextmanager
def listening(category: type[Warning] = Warning) -> Iterator[list[str]]:
    """Yield a list that gains the text of each warning of this thread. Those of other categories are shown.

    Python's filters belong to the whole process. So the first item to start sets them, and the last to end
    puts them back.
    """
    thread = threading.get_ident()
    texts = list[str]()
    with _lock:
        if not _heard:
            _install()
        outer = _heard.get(thread)  # an item may run a batch of its own
        _heard[thread] = texts, category
    try:
        yield texts
    finally:
        with _lock:
            del _heard[thread]
            if outer is not None:
                _heard[thread] = outer
            if not _heard:
                _installed.close()


def _install() -> None:
    _installed.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", UserWarning)
    warnings.simplefilter("always", append=True)  # or only the first item to meet one would count
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *details: Any, **options: Any) -> None:
        heard = _heard.copy()
        only = next(iter(heard.values())) if len(heard) == 1 else None  # its own threads speak for it
        listener = heard.get(threading.get_ident(), only)
        if listener is None or not issubclass(category, listener[1]):
            usual(message, category, *details, **options)
        else:
            listener[0].append(str(message))

    warnings.showwarning = show
