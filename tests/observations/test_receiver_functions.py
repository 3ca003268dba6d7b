"""The container of a receiver function, and the files of three programs."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose
from obspy.io.sac import SACTrace

import bayesdisp as bd
from bayesdisp.observations.receiver_function.kind import ReceiverFunctions

TIMES = -2 + 0.25 * np.arange(40)
SAMPLES = np.exp(-(TIMES**2)) - 0.25 * np.exp(-((TIMES - 4) ** 2))
CPS = {"b": -2.0, "a": 437.0, "user0": 2.5, "user4": 0.07, "kuser0": "Rftn", "kuser1": "IT_DECON"}
RF = {"b": 1.0, "a": 3.0, "user0": 25.0, "user1": 6.4, "user4": 50.0, "kuser0": "rf", "kuser1": "P"}
COLUMNS = {"format": "bayhunter", "slowness": 0.06, "gauss": 2.0}


def sac_file(folder, header, **changes):
    header = {name: value for name, value in ({"kcmpnm": "BHR"} | header | changes).items() if value}
    SACTrace(data=SAMPLES.astype("f4"), delta=0.25, **header).write(str(folder / "event.sac"))
    return folder / "event.sac"


def settings(trace):
    assert_allclose(trace.times, TIMES)
    assert_allclose(trace.samples, SAMPLES, atol=1e-7)
    return trace.slowness, trace.gauss, trace.rotation, trace.scale


def test_it_is_immutable_and_saves_whole(tmp_path):
    samples = SAMPLES.copy()
    trace = bd.ReceiverFunction(samples, TIMES, slowness=0.06, gauss=1)
    samples[0] = 9
    trace.save(tmp_path / "trace.nc")
    for found in (trace, bd.load(tmp_path / "trace.nc")):
        assert settings(found) == (0.06, 1, "zr", "unknown") and not found.samples.flags.writeable
        with pytest.raises(AttributeError, match="cannot be changed"):
            found.gauss = 2
    stored = bd.load(Path(__file__).parents[1] / "io/fixtures/receiver_function-1.nc")
    assert settings(stored) == (0.06, 1, "psv", 1.5) and stored.name == "event"
    assert repr(stored).endswith("-2 to 7.75 s; slowness 0.06 s/km, gauss 1, psv, scale 1.5>")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"slowness": 6.4}, "s/degree"),
        ({"scale": "area"}, "or 'unknown'"),
        ({"scale": -1}, "scale must be one positive"),
        ({"rotation": "lqt"}, "'zr', 'psv'"),
        ({"times": TIMES[1:]}, "one time a sample"),
        ({"times": TIMES**3}, "evenly spaced"),
        ({"samples": SAMPLES * np.nan}, r"samples\[0\]"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        bd.ReceiverFunction(SAMPLES, TIMES, slowness=0.06, gauss=1).replace(**changes)


@pytest.mark.parametrize(("scale", "factor", "unit"), [(2, 0.5, "1/s"), ("unknown", 1, "unknown scale")])
def test_the_picture_undoes_a_known_scale(scale, factor, unit):
    ax = bd.ReceiverFunction(SAMPLES, TIMES, slowness=0.06, gauss=1, scale=scale).plot()
    assert_allclose(ax.lines[0].get_ydata(), factor * SAMPLES)
    assert unit in ax.get_ylabel()
    plt.close(ax.figure)


def test_cps_says_everything(tmp_path):
    read = bd.read_receiver_function
    assert settings(read(sac_file(tmp_path, CPS))) == (0.07, 2.5, "zr", 1)
    assert settings(read(sac_file(tmp_path, CPS), slowness=0.05, scale=2)) == (0.05, 2.5, "zr", 2)
    unsigned = sac_file(tmp_path, CPS, kuser0=None, kuser1=None)
    assert settings(read(unsigned, format="cps")) == (0.07, 2.5, "zr", "unknown")


def test_the_rf_package_counts_from_the_onset_and_in_degrees(tmp_path):
    trace = bd.read_receiver_function(sac_file(tmp_path, RF), gauss=2.2)
    assert settings(trace) == (pytest.approx(0.057557, rel=1e-4), 2.2, "zr", "unknown")
    with pytest.warns(bd.BayesdispWarning, match="moveout"):
        bd.read_receiver_function(sac_file(tmp_path, RF, kuser2="Ps"), gauss=2.2)


def test_times_that_miss_the_direct_p_warn(tmp_path):
    with pytest.warns(bd.BayesdispWarning, match="direct P is taken to be at 0 s"):
        bd.read_receiver_function(sac_file(tmp_path, CPS, b=400.0))


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        (RF, {}, "not give the gauss.*4.443"),
        (RF | {"kcmpnm": "BHQ"}, {"gauss": 1}, "not give the rotation"),
        (RF | {"kuser1": "S"}, {"gauss": 1}, "S receiver function"),
        (RF | {"a": None}, {"gauss": 1}, "no onset"),
        (RF, {"format": "cps"}, "that of 'rf'"),
        (CPS | {"kuser0": None}, {}, "not signed"),
        (CPS | {"user4": None}, {}, "not give the slowness"),
        (CPS | {"user4": 6.4}, {}, "s/degree"),
        (CPS | {"kcmpnm": "BHT"}, {}, "component BHT"),
        (CPS, COLUMNS, "It is SAC"),
    ],
)
def test_what_a_header_leaves_open_is_not_guessed(header, options, message, tmp_path):
    with pytest.raises(ValueError, match=f"event.sac: .*{message}"):
        bd.read_receiver_function(sac_file(tmp_path, header), **options)


def test_bayhunters_columns(tmp_path):
    file = tmp_path / "prf.dat"
    np.savetxt(file, np.column_stack([TIMES, SAMPLES]), header="time amplitude")
    assert settings(bd.read_receiver_function(file, **COLUMNS)) == (0.06, 2, "psv", np.sqrt(np.pi) / 2)
    with pytest.raises(ValueError, match="format='bayhunter'"):
        bd.read_receiver_function(file, slowness=0.06, gauss=2)
    with pytest.raises(ValueError, match="slowness or gauss"):
        bd.read_receiver_function(file, format="bayhunter")
    for content in ("0 1\n1 2 3\n", "0 1\n1 x\n", "0 1\n1 1\n3 1\n"):
        file.write_text(content)
        with pytest.raises(ValueError, match=r"prf\.dat, line 2"):
            bd.read_receiver_function(file, **COLUMNS)


def test_the_command_line_tells_them_from_other_files_and_stations_apart(tmp_path):
    kind = ReceiverFunctions()
    np.savetxt(tmp_path / "prf.dat", np.column_stack([TIMES, SAMPLES]))
    np.savetxt(tmp_path / "curve.dat", [[10, 3.1], [20, 3.5]])
    flags = {"rf_format": "bayhunter", "slowness": 0.06, "gauss": 1.0, "rf_scale": "unknown"}
    assert [kind.recognises(tmp_path / name, flags) for name in ("prf.dat", "curve.dat")] == [True, False]
    assert settings(kind.read([tmp_path / "prf.dat"], flags)[0]) == (0.06, 1, "psv", "unknown")
    assert not kind.recognises(sac_file(tmp_path, CPS, kuser0=None), {})
    files = [sac_file(tmp_path, CPS, kstnm=code).rename(tmp_path / code) for code in ("ONE", "TWO")]
    assert kind.recognises(files[0], {})
    with pytest.warns(bd.BayesdispWarning, match="stations ONE, TWO"):
        kind.read(files, {})


def test_real_traces_of_seoul_show_the_moho(data):
    traces = [bd.read_receiver_function(file) for file in (data / "rf-korea-snu").glob("R*.2.5")]
    assert len(traces) == 17 and {(trace.gauss, trace.scale) for trace in traces} == {(2.5, 1)}
    assert all(0.065 < trace.slowness < 0.079 for trace in traces)
    times, mean = traces[0].times, np.mean([trace.samples for trace in traces], axis=0)
    assert times[np.argmax(mean * (times > 2))] == pytest.approx(3.65)
