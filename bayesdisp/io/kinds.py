"""What can be saved as netCDF. A name here is part of the file format, so it never changes."""

#: The name stored in the file, and the class as "module:name".
KINDS = {
    "seismogram": "data.seismogram:Seismogram",
    "curve": "data.curve:Curve",
    "eigenfunctions": "forward.eigenfunctions:Eigenfunctions",
    "omega_kappa": "forward.diagram:OmegaKappa",
    "cross_spectrum": "data.cross_spectrum:CrossSpectrum",
    "sensor_array": "data.sensor_array:SensorArray",
    "cross_spectra": "noise.matrix:CrossSpectra",
    "cross_spectrum_fit": "noise.fitting:CrossSpectrumFit",
    "zero_crossings": "noise.crossings:ZeroCrossings",
    "spac": "noise.autocorrelation:Spac",
    "fk_spectrum": "noise.beams:FkSpectrum",
    "array_response": "noise.response:ArrayResponse",
    "array_filter": "noise.filters:ArrayFilter",
    "azimuth_series": "noise.azimuths:AzimuthSeries",
    "noise_field": "noise.fields:NoiseField",
    "gather": "data.gather:Gather",
    "image": "measure.result:Image",
    "measurement": "measure.result:Measurement",
    "phase_matched": "measure.single.matched:PhaseMatched",
    "section": "measure.section:Section",
    "stack": "measure.line.stack:Stack",
}
