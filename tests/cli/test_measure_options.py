"""An option that the chosen method would not heed is named."""

import pytest

import bayesdisp as bd
from bayesdisp.cli import main


@pytest.mark.parametrize(
    ("options", "named"), [([], None), (["--zero-lag", "0", "--green"], "does not use --zero-lag, --green.")]
)
def test_options_for_noise_are_not_silently_ignored(tmp_path, capsys, options, named):
    crust = bd.Earth([35], [3.6, 4.5])
    trace = bd.synthetic_seismogram(crust, 2000, delta=2, duration=1200, modes=1)[0]
    trace.write(str(tmp_path / "record.sac"), format="SAC")
    assert main(["measure", str(tmp_path / "record.sac"), "--band", "15", "40", *options]) == 0
    told = capsys.readouterr().err
    assert named in told if named else "does not use" not in told
