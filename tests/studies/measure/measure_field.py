"""Every method on the public records, against what their owners measured.

./run python -m tests.studies.measure.measure_field
"""

import numpy as np

import bayesdisp as bd
from bayesdisp.observations.seismogram.files import read_seismogram
from tests.measure import field
from tests.reference.files import DATA

METHODS = {
    "multichannel": bd.measure.multichannel,
    "p_omega": lambda gather: bd.measure.p_omega(gather).pick(),
}


def show(name, misfit):
    print(
        f"{name}: {misfit.size} periods, "
        f"median {np.median(np.abs(misfit)):.2%}, worst {np.abs(misfit).max():.2%}"
    )


def phase_at_the_envelopes_peak():
    """AFTAN's phase velocity again, read at the peak of its Gaussian filter with the chirp left in."""
    record, rows = read_seismogram(DATA / field.PAIR), np.loadtxt(DATA / f"{field.PAIR}_1_DISP.1")
    centre, period, group, phase = rows[(rows[:, 2] >= 8) & (rows[:, 2] <= 25), 1:5].T
    frequency, delay = np.fft.rfftfreq(16384), record.distance / group
    spectrum = np.fft.rfft(record.samples * ((record.times > 35) & (record.times < 160)), 16384)
    filters = np.exp(-20 * np.sqrt(record.distance / 1000) * (np.outer(centre, frequency) - 1) ** 2)
    peak = (filters * np.exp(2j * np.pi * np.outer(delay, frequency))) @ spectrum
    cycles, theirs = delay / period - np.angle(peak) / (2 * np.pi) + 1 / 8, record.distance / (period * phase)
    return theirs / (cycles + np.rint(theirs - cycles)) - 1


def main():
    for table, name in ((1, "plain"), (2, "phase-matched")):
        for kind, misfit in field.aftan(DATA, table).items():
            show(f"aftan-ta, {kind}, against AFTAN {name}", misfit)
    show("aftan-ta, phase read as AFTAN reads it", phase_at_the_envelopes_peak())
    shots = [bd.read_gather(path) for path in sorted((DATA / "wghs-masw").glob("*.dat"))]
    for name, method in METHODS.items():
        medians = [
            np.median(np.abs(field.wghs(DATA, method(shot), [field.source_of(shot)]))) for shot in shots
        ]
        print(f"wghs-masw, {name}, median of each shot: {min(medians):.2%} to {max(medians):.2%}")
        combined = bd.measure.combine(shots, method=name.replace("_", "-"))
        show(
            f"wghs-masw, {name}, combined",
            field.wghs(DATA, combined, {field.source_of(shot) for shot in shots}),
        )
        show(f"eq-korea-array, {name}", field.korea(DATA, method(field.korea_gather(DATA))))


if __name__ == "__main__":
    main()
