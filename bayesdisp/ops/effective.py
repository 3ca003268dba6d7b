"""The wavenumber at which the image of a sum of modes peaks, as a PyTensor Op."""

from typing import Any

import numpy as np
from pytensor.graph import Apply

from bayesdisp.ops.gather import Explained
from bayesdisp.ops.linking import implements
from bayesdisp.solver.gather.peaks import find_peaks


class ImagePeak(Explained):
    """(waves, layouts) → (the wavenumber at each frequency, its slopes), as ``find_peaks`` fills them."""

    __props__ = ()
    gufunc_signature = "(q,m,n),(l,r)->(n),(q,m,n)"
    kernel = staticmethod(find_peaks)

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0], outputs[1][0] = _image_peak(self)[0](*inputs)


@implements(ImagePeak)
def _image_peak(op: ImagePeak) -> tuple[Any, list[Any]]:
    def image_peak(waves: Any, layouts: Any) -> Any:
        peaks = np.empty(waves.shape[2])
        slopes = np.empty(waves.shape)
        find_peaks(np.ascontiguousarray(waves), np.ascontiguousarray(layouts), peaks, slopes)
        return peaks, slopes

    return image_peak, [find_peaks]
