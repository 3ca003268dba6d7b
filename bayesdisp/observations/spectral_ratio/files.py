"""Read the H/V curves of Geopsy and hvsrpy."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bayesdisp.core import checks
from bayesdisp.core.checks import Array
from bayesdisp.core.types import FilePath
from bayesdisp.io.tables.headers import Column
from bayesdisp.io.tables.layout import find_table
from bayesdisp.io.tables.table import Table, Vocabulary
from bayesdisp.io.tables.workbook import is_workbook, open_table, read_content
from bayesdisp.io.text import TextFile, is_text, parse_number
from bayesdisp.observations.spectral_ratio.data import SpectralRatio, from_windows

_LONGEST_LINE = 1_000_000  # hvsrpy writes a column for each window
#: By the letters and digits of a name.
_ROLES = {
    "frequency": r"f(req(uency)?)?(hz)*",
    "value": r"average|(mean|median)curve(lognormal)?|(lognormal)?(mean|median)?hv(sr)?",
    "low": r"min|1stdbelow(mean|median)curve",
    "high": r"max|1stdabove(mean|median)curve",
    "log_std": r"meancurvestdlognormal|logstd|stdoflnhv",
    "window": r"hvsrcurve\d+",
    "unused": r"azimuth.*hvsrcurve\d+|meancurve(std)?normal",
}
#: What Geopsy and hvsrpy 1 write above the table.
_LABELS = {
    "windows": r"number of (?:accepted )?windows(?: \(\))?",
    "window": r"window length \(s\)",
    "lowest": r"lower frequency limit for peaks \(hz\)",
    "highest": r"upper frequency limit for peaks \(hz\)",
    "peak": r"f0 from average|(?:mean|median) curve peak frequency \(hz\) \[f0mc\]",
    "peaks": r"f0 from windows|68 % confidence interval f0 \(hz\)",
}
#: The start of each of hvsrpy's names for a way to combine the horizontals.
_HORIZONTALS = {
    "geometric": "geometric",
    "arithmetic": "arithmetic",
    "quadratic": "squared|quadratic|root.mean|effective",
    "maximum": "maximum",
    "total": "total|vector",
}
#: What tells these files from a table of ellipticity, whose column may also be called H/V.
_SIGNATURE = re.compile(
    r"f0 from average|hvsrpy.(output.)?version|hvsr curve 1|std.of.ln.hv|^(?=.*\bh/?v(sr)?\b).*log.?std",
    re.IGNORECASE | re.MULTILINE,
)
_SAME_PEAK = 0.05


def _column(name: str) -> Column:
    word = re.sub(r"[\W_]", "", name.lower())
    return Column(name, next((role for role, form in _ROLES.items() if re.fullmatch(form, word)), "unknown"))


def _is_enough(columns: Sequence[Column]) -> bool:
    roles = {column.role for column in columns}
    return "frequency" in roles and not roles.isdisjoint({"value", "window"})


_WORDS = Vocabulary(_column, _is_enough, "a frequency in hertz and an H/V, as in 'frequency,hv'")


def is_result_file(path: FilePath, encoding: str | None = None, sheet: str | None = None) -> bool:
    """Whether a file is an H/V curve from Geopsy or hvsrpy, or a table with columns of hv and log_std."""
    try:
        text = read_content(path, encoding, sheet)[0] if is_workbook(path) or is_text(path) else ""
    except (OSError, ValueError):  # the reader of curves explains it
        return False
    is_geopsys = Path(path).suffix.lower() == ".hv" and "geopsy output" in text[:200].lower()
    return is_geopsys or _SIGNATURE.search(text[:_LONGEST_LINE]) is not None


def read_spectral_ratio(
    path: FilePath,
    *,
    window: float | None = None,
    search: Sequence[float] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> SpectralRatio:
    """Read Geopsy's .hv, the CSV of hvsrpy 1 or 2, or a table of frequency, hv and perhaps log_std.

    The peak and SESAME's criteria are worked out anew from the curves.

    Parameters
    ----------
    path
        A text file or an .xlsx workbook.
    window
        The seconds in a window, where the file does not say. Two criteria of reliability need it.
    search
        The lowest and highest frequency of the peak. By default hvsrpy's own range, or the whole curve.
    encoding, sheet
        Of text that is not Unicode, and of a workbook in which several sheets hold numbers.

    Returns
    -------
    SpectralRatio
        With the smoothing and the way in which the horizontals were combined, where the file gives them.

    Examples
    --------
    >>> frequency = np.geomspace(0.5, 20, 200)
    >>> value = 1 + 4 * np.exp(-20 * np.log(frequency / 3) ** 2)
    >>> table = np.column_stack([frequency, value, np.full(200, 0.2)])
    >>> np.savetxt("hv.csv", table, delimiter=",", header="frequency,hv,log_std", comments="")
    >>> round(bd.read_spectral_ratio("hv.csv", window=60).f0, 2)
    3.0
    """
    file = open_table(path, encoding, sheet, _LONGEST_LINE)
    settings = _take_settings(file)
    stated = _take_labelled(file)
    table = find_table(file, _WORDS)
    if not _is_enough(table.columns):
        raise file.error(table.header, f"With their units, the columns must be {_WORDS.needs}.")
    try:
        given: dict[str, Any] = {
            "window": stated.get("window", [settings.get("split")])[0] if window is None else window,
            "search": _search_range(settings, stated) if search is None else search,
            "smoothing": _bandwidth(settings),
            "horizontals": _horizontals(file, settings),
            "name": Path(path).stem,
        }
        if any(column.role == "window" for column in table.columns):
            ratio = _from_curves(file, table, settings, given)
        else:
            ratio = _from_mean(file, table, stated, given)
    except ValueError as error:
        if str(error).startswith(str(path)):
            raise
        raise file.relocate(error, [row.line for row in table.rows]) from None
    file.tell()
    return ratio


def _drop(file: TextFile, numbers: set[int]) -> None:
    """Hide some lines from the search for the table."""
    for lines in (file.lines, file.comments, file.content):
        lines[:] = [line for line in lines if line.number not in numbers]


def _take_settings(file: TextFile) -> dict[str, Any]:
    """The JSON that hvsrpy 2 writes in comments."""
    texts = [line.text.strip() for line in file.comments]
    if "{" not in texts:
        return {}
    start = texts.index("{")
    text = "\n".join(texts[start:])
    try:
        settings, end = json.JSONDecoder().raw_decode(text)
    except (ValueError, RecursionError):
        message = "The settings that start here are damaged. Use the file as hvsrpy wrote it."
        raise file.error(file.comments[start].number, message) from None
    _drop(file, {line.number for line in file.comments[start : start + text.count("\n", 0, end) + 1]})
    return dict(settings)


def _take_labelled(file: TextFile) -> dict[str, list[float]]:
    """The numbers after each known label."""
    found = {}
    taken = set()
    for line in file.comments:
        for key, label in _LABELS.items():
            if match := re.match(rf'\s*(?:{label})"?\s*([=,;\t]|\s(?=\d))(.*)', line.text, re.IGNORECASE):
                gaps = r'[\s,;"]+' if match[1] == "," else r'[\s;"]+'
                numbers = [parse_number(word.strip(",")) for word in re.split(gaps, match[2])]
                if known := [number for number in numbers if number is not None]:
                    found[key] = known
                taken.add(line.number)
    _drop(file, taken)
    return found


def _bandwidth(settings: dict[str, Any]) -> Any:
    smoothing = settings.get("smoothing")
    is_ours = isinstance(smoothing, dict) and smoothing.get("operator") == "konno_and_ohmachi"
    return settings["smoothing"].get("bandwidth") if is_ours else None


def _horizontals(file: TextFile, settings: dict[str, Any]) -> str | None:
    """How hvsrpy combined them, by its settings or by the line "Method (),geometric-mean"."""
    lines = (re.match(r'\s*method \(\)[\s,;"]*(.*)', line.text, re.IGNORECASE) for line in file.comments)
    method = str(settings.get("method_to_combine_horizontals", next((line[1] for line in lines if line), "")))
    return next((way for way, form in _HORIZONTALS.items() if re.match(form, method, re.IGNORECASE)), None)


def _search_range(settings: dict[str, Any], stated: dict[str, list[float]]) -> list[float] | None:
    labelled = [stated.get(end, [np.nan])[0] for end in ("lowest", "highest")]
    ends = checks.vector("search_range_in_hz", settings.get("search_range_in_hz", labelled))
    if ends.size != 2 or np.isnan(ends).all():
        return None
    return np.where(np.isnan(ends), [0, np.inf], ends).tolist()


def _from_curves(
    file: TextFile, table: Table, settings: dict[str, Any], given: dict[str, Any]
) -> SpectralRatio:
    """From the windows that hvsrpy 2 kept."""
    frequency = table.numbers(file, ["frequency"])["frequency"]
    places = [index for index, column in enumerate(table.columns) if column.role == "window"]
    places.sort(key=lambda place: int(re.findall(r"\d+", table.columns[place].name)[0]))
    mask = settings.get("valid_window_boolean_mask", [True] if len(places) == 1 else None)
    if not isinstance(mask, list) or len(mask) != len(places) or not any(mask):
        message = "The settings above do not say which windows to use. Use the file as hvsrpy wrote it."
        raise file.error(table.header, message)
    kept = [place for place, is_valid in zip(places, mask, strict=True) if is_valid]
    curves = np.array([[file.number(row.line, "H/V", row.cell(at)) for row in table.rows] for at in kept])
    for curve in curves:
        checks.require_positive("H/V", curve)
    if len(curves) == 1:
        return SpectralRatio(frequency, curves[0], **given)
    return from_windows(frequency, curves, rejected=len(places) - len(kept), **given)


def _from_mean(
    file: TextFile, table: Table, stated: dict[str, list[float]], given: dict[str, Any]
) -> SpectralRatio:
    columns = table.numbers(file, ["frequency", "value", "low", "high", "log_std"])
    mean = SpectralRatio(columns["frequency"], columns["value"], **given)
    peak_std = None
    is_same_peak = abs(stated.get("peak", [np.nan])[0] / mean.peak - 1) < _SAME_PEAK
    if is_same_peak and len(stated.get("peaks", ())) in (2, 3):
        low, high = stated["peaks"][-2:]
        peak_std = (high - low) / 2
    log_std = columns["log_std"] if "log_std" in columns else _from_bounds(file, columns)
    windows: Any = stated.get("windows", [None])[0]
    return SpectralRatio(mean.frequency, mean.value, log_std, windows=windows, peak_std=peak_std, **given)


def _from_bounds(file: TextFile, columns: dict[str, Array]) -> Array | None:
    """Geopsy's Min and Max are the average divided and multiplied by one lognormal deviation."""
    if not columns.keys() >= {"low", "high"}:
        return None
    low = columns["low"]
    value = columns["value"]
    high = columns["high"]
    checks.require("H/V", value, (low <= value) & (value <= high), "between its bounds")
    if (low <= 0).any() or not np.allclose(low * high, value**2, rtol=0.02, atol=0):
        file.notes.append("The bounds are not lognormal about the curve, so its scatter was left out.")
        return None
    return np.log(high / low) / 2
