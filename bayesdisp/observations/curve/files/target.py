"""Dinver's .target archives: a gzipped tar whose one member, contents.xml, is UTF-16."""

import gzip
import io
import tarfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from bayesdisp.io import text
from bayesdisp.io.text import Source, read_bytes, shorten
from bayesdisp.observations.curve.files import dinver
from bayesdisp.observations.curve.files.picks import Options, Readings, choose_mode, join

if TYPE_CHECKING:
    from bayesdisp.observations.curve.data import Curve

GZIP = b"\x1f\x8b"
_MEMBER = "contents.xml"
_MAX_ELEMENTS = 1_000_000
_MAX_DEPTH = 100
#: The target, its misfit, a point, and the wave, as Geopsy 2 and Geopsy 3 name them.
_NAMES = {
    2: ("ModalCurveTarget", "L2_Normalized", "StatPoint", "polarisation"),
    3: ("DispersionTarget", "L2_LogNormalized", "RealStatisticalPoint", "polarization"),
}


@dataclass(slots=True)
class _Node:
    """An XML element that knows its line."""

    tag: str
    type: str | None
    line: int
    pieces: list[str] = field(default_factory=list)
    children: list["_Node"] = field(default_factory=list)

    def find(self, *tags: str) -> list["_Node"]:
        return [child for child in self.children if child.tag in tags]

    def word(self, *tags: str, default: str = "") -> str:
        found = self.find(*tags)
        return "".join(found[0].pieces).strip().lower() if found else default

    def walk(self) -> Iterator["_Node"]:
        yield self
        for child in self.children:
            yield from child.walk()


def parse(file: Source, options: Options) -> Readings:
    """The valid points of every enabled dispersion curve. Lines are those of contents.xml."""
    targets = [node for node in _tree(file, _unpack(file)).walk() if node.tag.endswith("Target")]
    curves = [curve for node in targets if node.type == "dispersion" for curve in node.find("ModalCurve")]
    enabled = [curve for curve in curves if curve.word("enabled") != "false"]
    if not enabled:
        raise file.error(None, "It holds no enabled dispersion curve. Add one in dinver.")
    readings = join(file, [_curve(file, curve, options) for curve in enabled])
    if len(enabled) < len(curves):
        readings.notes.append(f"{len(curves) - len(enabled)} of its curves are disabled and were left out.")
    for node in targets:
        if node.type != "dispersion" and node.word("selected") == "true":
            readings.notes.append(f"Its {node.type or node.tag} target was not read. Only dispersion is.")
    return readings


def _unpack(file: Source) -> bytes:
    limit = text.MAX_UNPACKED_BYTES
    too_large = file.error(None, f"It unpacks to over {limit / 1e6:g} MB, which is the limit. Split it.")
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(read_bytes(file.path))).read(limit + 1)
        if len(content) > limit:
            raise too_large
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            member = next((m for m in archive if m.isfile() and m.name.removeprefix("./") == _MEMBER), None)
            if member and member.size > limit:
                raise too_large
            if member and (stream := archive.extractfile(member)):
                return stream.read()
    except (gzip.BadGzipFile, EOFError, zlib.error, tarfile.TarError):
        pass
    raise file.error(
        None, f"This is not a whole dinver target with a {_MEMBER}. Unpack it, or save it again."
    )


def _tree(file: Source, content: bytes) -> _Node:
    parser = expat.ParserCreate()
    stack = [_Node("", None, 0)]
    count = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if count > _MAX_ELEMENTS or len(stack) > _MAX_DEPTH:
            raise file.error(None, f"It is past the limit of {_MAX_ELEMENTS:,} elements, {_MAX_DEPTH} deep.")
        stack[-1].children.append(node := _Node(tag, attributes.get("type"), parser.CurrentLineNumber))
        stack.append(node)

    def refuse_entities(*_: object) -> None:
        raise file.error(parser.CurrentLineNumber, "Dinver writes no DOCTYPE. Save the target from dinver.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = refuse_entities
    parser.buffer_text = True
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError) as error:
        raise file.error(None, f"Its {_MEMBER} is damaged ({error}). Save it again.") from None
    return stack[0]


def _curve(file: Source, curve: _Node, options: Options) -> Readings:
    points = curve.find("StatPoint", "RealStatisticalPoint")
    modes = curve.find("Mode")
    if not (points and modes):
        raise file.error(curve.line, "This curve has no points or no mode. Complete or remove it in dinver.")
    table = np.array([_point(file, point) for point in points])
    readings = dinver.from_points(file, [point.line for point in points], table)
    offered = [_mode(file, mode) for mode in modes]
    wave, mode = choose_mode(file, modes[0].line, offered, options)
    kind = _one_of(file, modes[offered.index((wave, mode))], ("slowness",), ("phase", "group"))
    stated = {"wave": wave, "kind": kind, "mode": mode}
    if len(set(offered)) > 1:  # an option that chooses for this curve says nothing of the others
        stated = {name: value for name, value in stated.items() if getattr(options, name) != value}
    readings.labels = {name: [value] * len(readings.lines) for name, value in stated.items()}
    return readings


def _point(file: Source, point: _Node) -> list[float]:
    if point.word("valid") == "false":
        return [0.0] * 5
    defaults = {"x": "", "mean": "", "stddev": "0", "weight": "1"}
    return [*(file.number(point.line, tag, point.word(tag, default=d)) for tag, d in defaults.items()), 1.0]


def _mode(file: Source, mode: _Node) -> tuple[str, int]:
    wave = _one_of(file, mode, ("polarization", "polarisation"), ("rayleigh", "love"))
    index = file.number(mode.line, "index", mode.word("index"))
    if not index.is_integer():
        raise file.error(mode.line, f"The index is {index:g}. Write a whole number.")
    return wave, int(index)


def _one_of(file: Source, node: _Node, tags: tuple[str, ...], known: tuple[str, ...]) -> str:
    word = node.word(*tags)
    if word not in known:
        raise file.error(node.line, f"The {tags[0]} is {shorten(word)}. Make it {' or '.join(known)}.")
    return word


def dump(curve: "Curve", version: int) -> bytes:
    """A target of Geopsy 2 or 3 with one curve for each branch."""
    target_tag, misfit, point_tag, wave_tag = _NAMES[version]
    root = ElementTree.Element("Dinver")
    _fill(root, pluginTag="DispersionCurve", pluginTitle="Surface Wave Inversion")
    targets = ElementTree.SubElement(root, "TargetList")
    _fill(targets, **({"position": "0 0 0"} if version == 3 else {}))
    target = ElementTree.SubElement(targets, target_tag, type="dispersion")
    _fill(target, selected="true", misfitWeight=1, minimumMisfit=0, misfitType=misfit)
    for wave, kind, mode, rows in curve._branches():
        element = ElementTree.SubElement(target, "ModalCurve")
        enabled, signed = ({"enabled": "true"}, {"value": "Signed"}) if version == 3 else ({}, {})
        _fill(element, name=f"{wave} {kind} mode {mode}", log="Written by bayesdisp", **enabled)
        labels = signed | {"slowness": kind.capitalize(), wave_tag: wave.capitalize()}
        _fill(ElementTree.SubElement(element, "Mode"), **labels, ringIndex=0, index=mode)
        for x, mean, stddev in dinver.to_points(curve[rows], version):
            point = ElementTree.SubElement(element, point_tag)
            _fill(point, x=x, mean=mean, stddev=stddev, weight=1, valid="true")
    ElementTree.indent(root)
    return _pack(f"\ufeff{ElementTree.tostring(root, encoding='unicode')}\n".encode("utf-16-le"))


def _fill(element: ElementTree.Element, /, **children: object) -> None:
    for tag, value in children.items():
        ElementTree.SubElement(element, tag).text = str(value)


def _pack(content: bytes) -> bytes:
    packed = io.BytesIO()
    member = tarfile.TarInfo(_MEMBER)
    member.size = len(content)
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.GNU_FORMAT) as archive:
        archive.addfile(member, io.BytesIO(content))
    return gzip.compress(packed.getvalue(), mtime=0)
