"""Bars appear in a terminal, share one display, and leave a pipe alone."""

import io
import sys
import time
from itertools import pairwise

import pytest

from bayesdisp.core import messages
from bayesdisp.core.messages import may_be_slow, progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@may_be_slow("Dawdling")
def dawdle(seconds):
    time.sleep(seconds)
    return seconds


@pytest.fixture
def showing(monkeypatch):
    """Gives a function that makes a stream the standard error. pytest would undo that before the test."""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(messages, "_PATIENCE", 0.01)

    def on(stream):
        monkeypatch.setattr(sys, "stderr", stream)
        return stream

    return on


def test_bars_stand_one_under_another_and_what_is_piped_stays_piped(showing, capsys):
    screen = showing(Terminal())
    with progress("Outer", 2) as advance:
        advance(1)
        assert dawdle(0.3) == 0.3
        print("the answer")
    lines = screen.getvalue().splitlines()
    assert any("Outer" in a and "50%" in a and "Dawdling" in b for a, b in pairwise(lines))
    assert capsys.readouterr().out == "the answer\n" and sys.stderr is screen


def test_quick_work_shows_nothing(showing, monkeypatch):
    screen = showing(Terminal())
    monkeypatch.setattr(messages, "_PATIENCE", 600)
    dawdle(0)
    assert screen.getvalue() == ""


@pytest.mark.parametrize(("stream", "enabled"), [(io.StringIO, True), (Terminal, False)])
def test_a_pipe_and_a_bar_that_is_turned_off_stay_silent(showing, stream, enabled):
    screen = showing(stream())
    with progress("Outer", 1, enabled):
        dawdle(0.05)
    assert screen.getvalue() == ""


def test_a_long_line_that_is_printed_beside_a_bar_stays_whole(showing):
    screen = showing(Terminal())
    with progress("Outer", 1):
        print("a word " * 100, file=sys.stderr)
    assert "a word " * 99 in screen.getvalue()
