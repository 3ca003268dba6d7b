"""A section over a dipping layer, from finite-difference shots, through the command line.

    python -m tests.studies.measure.dipping_line FOLDER [FLAGS OF bayesdisp section]

Shots that the folder already holds are used again.
"""

import sys
import time
from pathlib import Path

import numpy as np

import bayesdisp as bd
from bayesdisp.cli import main
from tests.reference import lines


def write_shots(folder):
    """A spread of 24 channels rolls along 94 m, and is shot from 8 m off each end."""
    random = np.random.default_rng(0)
    for first in range(0, 49, 16):
        receivers = first + 2.0 * np.arange(24)
        for source in (receivers[0] - 8, receivers[-1] + 8):
            path = folder / f"shot{first}_{source:g}.nc"
            if not path.exists():
                lines.shot(lines.dipping, source, receivers, random).save(path)
            yield str(path)


def score(section):
    position, depth = np.meshgrid(section["position"], section["depth"], indexing="ij")
    truth = lines.dipping(position, depth)
    seen = depth <= section["seen_to"].values[:, None]
    low, median, high = (section[f"vs_{end}"].values for end in ("low", "median", "high"))
    found = section["depth"].values[(median > np.sqrt(180 * 400)).argmax(axis=1)]
    print(f"{np.mean(((low <= truth) & (truth <= high))[seen]):.0%} of the cells that are seen are held")
    print(f"mean width {np.log(high / low)[seen].mean():.2f}")
    print(f"median error {np.median(abs(median / truth - 1)[seen]):.1%}")
    print("true depths", lines.interface(position[:, 0]).round(1), "\nfound", found.round(1))
    slopes = [np.polyfit(position[:, 0], found, 1)[0], 6 / 94]
    print("dip found and true, in degrees", np.degrees(np.arctan(slopes)).round(2))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    main(["section", *write_shots(folder), "--out", str(folder / "section"), *sys.argv[2:]])
    score(bd.load(folder / "section/section.nc"))
    print(f"{time.process_time():.0f} s of CPU in this process")
