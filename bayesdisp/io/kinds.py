"""What can be saved as netCDF. A name here is part of the file format, so it never changes."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bayesdisp.io.stored import Stored

#: The name stored in the file, and the class as "module:name".
KINDS = {
    "average": "inference.compare.averaging:Average",
    "calibration": "inference.check.calibration:Calibration",
    "evidence": "inference.compare.marginal:Evidence",
    "fit": "inference.optimise.fit:Fit",
    "seismogram": "observations.seismogram.data:Seismogram",
    "paths": "observations.paths.data:Paths",
    "receiver_function": "observations.receiver_function.data:ReceiverFunction",
    "velocity_map": "tomography.maps:VelocityMap",
    "map_record": "tomography.equations.problem:Record",
    "map_resolution": "tomography.resolution:Resolution",
    "map_recovery": "tomography.recovery:Recovery",
    "maps": "tomography.series:Maps",
    "curve": "observations.curve.data:Curve",
    "earth": "earth.model:Earth",
    "sensitivity": "forward.dispersion:Sensitivity",
    "eigenfunctions": "forward.eigenfunctions:Eigenfunctions",
    "omega_kappa": "forward.diagram:OmegaKappa",
    "cross_spectrum": "observations.cross_spectrum.data:CrossSpectrum",
    "sensor_array": "noise.sensors:SensorArray",
    "cross_spectra": "noise.matrix:CrossSpectra",
    "cross_spectrum_fit": "observations.cross_spectrum.fit:CrossSpectrumFit",
    "zero_crossings": "noise.crossings:ZeroCrossings",
    "spac": "noise.wavenumber.autocorrelation:Spac",
    "fk_spectrum": "noise.wavenumber.beams:FkSpectrum",
    "array_response": "noise.wavenumber.response:ArrayResponse",
    "array_filter": "noise.wavenumber.filters:ArrayFilter",
    "azimuth_series": "noise.azimuths:AzimuthSeries",
    "noise_field": "noise.fields:NoiseField",
    "gather": "observations.gather.data:Gather",
    "spectral_ratio": "observations.spectral_ratio.data:SpectralRatio",
    "image": "measure.result:Image",
    "measurement": "measure.result:Measurement",
    "phase_matched": "measure.single.matched:PhaseMatched",
    "section": "measure.section:Section",
    "stack": "measure.line.stack:Stack",
    "batch_results": "batch.runner:Results",
    "linear_inversion": "inference.linear.result:LinearInversion",
}
#: Results that are xarray objects themselves.
PLAIN = ("posterior", "prior", "volume", "vs_section")
#: The classes that this process has defined, ours and users', by their stored names.
DEFINED: dict[str, type["Stored"]] = {}


def register(cls: type["Stored"], stored_as: str | None) -> str | None:
    """Note a class under its stored name, if it has one. A later class of that name replaces it."""
    homes = {f"bayesdisp.{home}": kind for kind, home in KINDS.items()}
    kind = homes.get(f"{cls.__module__}:{cls.__qualname__}")
    if kind is None and stored_as is not None:
        if not isinstance(stored_as, str) or not stored_as:
            raise ValueError(f"stored_as must be a name in quotes, not {stored_as!r}.")
        if stored_as in KINDS or stored_as in PLAIN:
            raise ValueError(f"bayesdisp itself stores {stored_as!r}. Give {cls.__name__} another stored_as.")
        kind = stored_as
    if kind is not None:
        DEFINED[kind] = cls
    return kind


def class_of(kind: str) -> type["Stored"]:
    """The class of a stored name. Only the table above says what to import, and a file never does."""
    if kind in KINDS:
        import_module(f"bayesdisp.{KINDS[kind].partition(':')[0]}")
    if kind not in DEFINED:
        raise ValueError(
            f"The stored kind {kind!r} is unknown here. Define or import the class that has "
            f"stored_as={kind!r} first. If a later release of bayesdisp wrote it, upgrade."
        )
    return DEFINED[kind]
