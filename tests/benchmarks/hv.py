"""CPU time of H/V from a record in memory, beside hvsrpy with the same settings.

./run python -m tests.benchmarks.hv  (after pip install hvsrpy)
"""

import time
import warnings

import hvsrpy
import numpy as np
import obspy

import bayesdisp as bd
from tests.reference.files import DATA

FREQUENCIES = np.geomspace(0.2, 30, 256)


def theirs(stream):
    series = (hvsrpy.TimeSeries.from_trace(stream.select(component=letter)[0]) for letter in "NEZ")
    windows = hvsrpy.preprocess(
        [hvsrpy.SeismicRecording3C(*series)],
        hvsrpy.settings.HvsrPreProcessingSettings(window_length_in_seconds=60, detrend="linear"),
    )
    smoothing = {"operator": "konno_and_ohmachi", "bandwidth": 40, "center_frequencies_in_hz": FREQUENCIES}
    settings = hvsrpy.settings.HvsrTraditionalProcessingSettings(
        window_type_and_width=("tukey", 0.1),
        smoothing=smoothing,
        method_to_combine_horizontals="geometric_mean",
    )
    return hvsrpy.process(windows, settings)


def ours(stream):
    return bd.measure.hv(stream, 60, frequencies=FREQUENCIES, reject=None)


def least_time(measure, stream):
    measure(stream)  # hvsrpy compiles its smoothing
    times = []
    for _ in range(20):
        began = time.process_time()
        measure(stream)
        times.append(time.process_time() - began)
    return min(times)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for site in ("hv-sprit", "hv-wghs"):
        record = obspy.read(DATA / site / "*.mseed")
        gap = abs(ours(record).value / theirs(record).mean_curve() - 1).max()
        print(
            f"{site}: {1e3 * least_time(ours, record):.0f} ms, "
            f"hvsrpy {1e3 * least_time(theirs, record):.0f} ms; they differ by up to {100 * gap:.2f} %"
        )
