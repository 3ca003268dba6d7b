"""A damaged file of any format gives a result, or an error that names the file. It never crashes."""

import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesdisp import read_curve, read_earth

CURVES = {
    "surf96": "SURF96 R C X 0 10 3.2 0.1\nSURF96 L U X 1 20 3.5 0.1\n",
    "mft96": "MFT96 R U -1 10 3.2 0.3 285 54 25 37 -89 39 -86 0 1 9.9 COMMENT: BLO\n",
    "pom96": "POM96 R C -1 10 3.2 0.1 9 1\nPOM96 R C -1 10 3.9 0.1 4 2\n",
    "listing": "Mode Period Observed Predicted Observed Sigma\nL C 0 11 3.6 3.7 0.01\n",
    "aftan": "0 5 5.1 2.4 2.8 87 18\n1 6 6.1 2.5 2.9 88 19\n2 7 7.1 2.6 3 89 20\n",
    "reference": "1 1 2 KURK AAA 50 78 34 73\n6 3.1\n7 3.2\n",
    "gpdc": "# 2 Love dispersion mode(s)\n# Mode 0\n1 0.002\n2 0.003\n# Mode 1\n2 0.001\n",
    "dinver": "2 0.002 1.05 1 1\n4 0.004 1.1 1 1\n",
    "swprepost": "#swprepost v2.0.0,,\n#love 1,,\n5,200,10\n9,150,8\n",
    "swprocess": '{"a": {"frequency": [3, 4], "velocity": [300, 250], "valid": [1, 0]}}',
    "peaks": "# time frequency polarization slowness azimuth valid\n0 4 Love 0.003 9 1\n6 4 Love 0.002 9 1\n",
    "bounds": "wavelength (km),slowness (s/ft),lower,upper\n5,0.001,0.0009,0.002\n",
    "branches": "T,c,dc,U,min,max\n10,3.2,0.1,3,2.9,3.1\n20,4,0.1,,,\n",
    "ours": "# bayesdisp curve format 1\n# units=km\n"
    "period,value,covariance_0,covariance_1\n5,3,1,0\n9,4,0,1\n",
}
EARTHS = {
    "model96": "MODEL.01\nt\nISO\nKGS\nFLA\n1-D\nCON\n1 1.5 0 1 0 0 0 0 1 1\n30 6 3.5 2.7 600 300 0 0 1 1\n"
    "0 8 4.5 3.3 0 0 0 0 1 1\n",
    "geopsy": "2\n5 400 200 1800 40 20\n0 1500 700 2100\n",
    "named": "2\n# vs(ft/s) h(ft) nu\n600 10 0.3\n2400 0 0.25\n",
    "mineos": "t\n0 1 1\n2 0 0\n6e6 3300 8000 4500 900 80 0 0 0\n6.3e6 3000 7000 4000 900 80 0 0 0\n",
    "table": "model,top,vs,rho,qs,spherical\n0,0,200,1.8,20,true\n0,5,700,2.1,inf,true\n",
}
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.text('0019,;.\t\n "#-e[', max_size=3)), max_size=3
)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CURVES | EARTHS)
@settings(max_examples=100)
@given(edits=EDITS)
def test_damage_never_crashes_a_reader(write, name, edits):
    text = (CURVES | EARTHS)[name]
    for place, length, inserted in edits:
        start = int(place * len(text))
        text = text[:start] + inserted + text[start + length :]
    assert_read_or_named(write(text), name, is_damaged=bool(edits))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("extreme", ["1e308", "-1e308", "1e-320"])
@pytest.mark.parametrize("name", CURVES | EARTHS)
def test_no_number_overflows_a_reader(write, name, extreme):
    text = (CURVES | EARTHS)[name]
    for number in re.finditer(r"(?<![\w.])\d[\d.e]*", text):
        path = write(text[: number.start()] + extreme + text[number.end() :])
        assert_read_or_named(path, name, is_damaged=True)


def assert_read_or_named(path, name, is_damaged):
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            positive = read_curve(path).period if name in CURVES else read_earth(path).vs
        assert (positive > 0).all()
    except ValueError as error:
        assert is_damaged and str(error).startswith(str(path))
