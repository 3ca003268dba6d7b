"""Receiver functions as a kind of data."""

from typing import Any

from bayesdisp.observations.kind import Kind
from bayesdisp.observations.receiver_function.data import ReceiverFunction
from bayesdisp.observations.term import Term


class ReceiverFunctions(Kind):
    name = "receiver_function"
    container = ReceiverFunction

    def likelihood(self, name: str, earth: Any, data: Any) -> Term:
        raise self._lacking("likelihood", "They cannot be fitted yet. bd.receiver_function predicts them.")
