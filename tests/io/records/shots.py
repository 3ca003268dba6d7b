"""SEG-Y, SU and SEG-2 files written byte by byte from the standards, with no library in between."""

import struct

import numpy as np

SAMPLES = np.random.default_rng(0).integers(-100, 100, (12, 40))
#: The first byte of each field of a trace header, counted from 1, and its type.
FIELDS = {
    "shot": (9, "i"),
    "code": (29, "h"),
    "offset": (37, "i"),
    "height": (41, "i"),
    "source_height": (45, "i"),
    "height_scalar": (69, "h"),
    "scalar": (71, "h"),
    "source_x": (73, "i"),
    "source_y": (77, "i"),
    "x": (81, "i"),
    "y": (85, "i"),
    "units": (89, "h"),
    "delay": (109, "h"),
    "count": (115, "H"),
    "interval": (117, "H"),
    "year": (157, "h"),
    "day": (159, "h"),
    "weight": (169, "h"),
    "time_scalar": (215, "h"),
}
TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8"}


def _encoded(row, order, code):
    if code == 7:
        endian = "big" if order == ">" else "little"
        return b"".join(int(value).to_bytes(3, endian, signed=True) for value in row)
    return row.astype(order + TYPES[code]).tobytes()


def segy(traces, *, order=">", code=5, revision=1, system=1, binary=(), pages=b"", extension=b"", su=False):
    """``traces`` has the fields of each trace, and ``binary`` more (byte, type, value) of the file."""
    head = bytearray(b"\x40" * 3200 + bytes(400))
    usual = [
        (3217, "H", 2000),
        (3221, "H", 40),
        (3225, "h", code),
        (3255, "h", system),
        (3501, "B", revision),
    ]
    for byte, form, value in [*usual, *binary]:
        struct.pack_into(order + form, head, byte - 1, value)
    content = b"" if su else bytes(head) + pages
    for fields, row in zip(traces, SAMPLES, strict=False):
        header = bytearray(240)
        for name, value in ({"count": 40, "interval": 2000} | fields).items():
            struct.pack_into(order + FIELDS[name][1], header, FIELDS[name][0] - 1, value)
        content += header + extension + _encoded(row, order, code)
    return bytes(content)


def seg2(traces, *, order="<", gap=" ", **of_file):
    """``traces`` has the strings of each trace."""

    def strings(fields):
        items = [f"{key}{gap}{value}\0".encode() for key, value in fields.items() if value is not None]
        packed = b"".join(struct.pack(order + "H", len(item) + 2) + item for item in items) + b"\0\0"
        return packed + bytes(-len(packed) % 4)

    head = strings(
        {"ACQUISITION_DATE": "01/Jan/2020", "ACQUISITION_TIME": "09:41:07", "UNITS": "METERS"} | of_file
    )
    blocks = []
    for fields, row in zip(traces, SAMPLES, strict=False):
        body = strings({"SAMPLE_INTERVAL": 0.002} | fields)
        descriptor = struct.pack(order + "HHIIB19x", 0x4422, 32 + len(body), 4 * row.size, row.size, 4)
        blocks.append(descriptor + body + _encoded(row, order, 5))
    pointers = 32 + 4 * len(blocks) + len(head) + np.cumsum([0, *map(len, blocks[:-1])])
    start = struct.pack(order + "HHHHB2sB2s18x", 0x3A55, 1, 4 * len(blocks), len(blocks), 1, b"", 1, b"\n")
    return start + pointers.astype(order + "u4").tobytes() + head + b"".join(blocks)
