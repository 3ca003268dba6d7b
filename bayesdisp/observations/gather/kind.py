"""Shot gathers as a kind of data."""

from collections.abc import Mapping, Sequence
from typing import Any

from bayesdisp.observations.gather.data import Gather
from bayesdisp.observations.kind import Kind, chosen
from bayesdisp.observations.term import Term


class Gathers(Kind):
    name = "gather"
    container = Gather
    _picked = True

    def likelihood(self, name: str, earth: Any, data: Any) -> Term:
        raise self._lacking("likelihood", "Measure a Gather with bd.measure first.")

    def recognises(self, path: str, options: Mapping[str, Any]) -> bool:
        from bayesdisp.observations.gather.files.reading import is_gather_file

        return is_gather_file(path, **chosen(options, "encoding", "sheet"))

    def read(self, paths: Sequence[str], options: Mapping[str, Any]) -> list[Gather]:
        from bayesdisp.observations.gather.files.reading import read_gathers

        return read_gathers(list(paths), **chosen(options, "encoding", "sheet", "wave"))
