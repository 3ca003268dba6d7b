"""A section over a dipping layer or a buried valley, from finite-difference shots, through the command line.

    python -m tests.studies.measure.dipping_line dipping|level|valley FOLDER [FLAGS OF bayesdisp section]

Shots that the folder already holds are used again.
"""

import sys
import time
from pathlib import Path

import numpy as np

import bayesdisp as bd
from bayesdisp.cli import main
from tests.reference import lines


def write_shots(ground, folder):
    """A spread of 24 channels rolls along 94 m, and is shot from 8 m off each end."""
    random = np.random.default_rng(0)
    for first in range(0, 49, 16):
        receivers = first + 2.0 * np.arange(24)
        for source in (receivers[0] - 8, receivers[-1] + 8):
            path = folder / f"shot{first}_{source:g}.nc"
            if not path.exists():
                lines.shot(ground, source, receivers, random).save(path)
            yield str(path)


def score(ground, section):
    position, depth = np.meshgrid(section["position"], section["depth"], indexing="ij")
    truth = np.log(ground(position, depth))
    seen = depth <= section["seen_to"].values[:, None]
    low, median, high = (np.log(section[f"vs_{end}"].values) for end in ("low", "median", "high"))
    miss = np.maximum(np.maximum(low - truth, truth - high), 0)
    print(f"{np.mean(miss[seen] == 0):.0%} of the cells that are seen are held")
    print(f"mean width {(high - low)[seen].mean():.2f}, score {(high - low + 20 * miss)[seen].mean():.2f}")
    print(f"median error {np.median(abs(median - truth)[seen]):.1%}")
    print(f"{int(section['converged'].sum())} of {len(position)} places converged")
    for name, vs in (("true", truth), ("found", median)):
        first = np.where(vs > np.log(268), depth, np.inf).min(axis=1)
        print(f"{name} depths of 268 m/s", first.round(1))


if __name__ == "__main__":
    ground = getattr(lines, sys.argv[1])
    folder = Path(sys.argv[2])
    folder.mkdir(exist_ok=True)
    main(["section", *write_shots(ground, folder), "--out", str(folder / "section"), *sys.argv[3:]])
    score(ground, bd.load(folder / "section/section.nc"))
    print(f"{time.process_time():.0f} s of CPU in this process")
