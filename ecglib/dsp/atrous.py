"""The à trous (undecimated) wavelet transform with the quadratic-spline wavelet."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecglib.dsp.checks import check_signal, fill_gaps
from ecglib.errors import InputError

_MAX_LEVELS = 16


def atrous(signal: ArrayLike, levels: int) -> NDArray[np.float64]:
    """Transform a signal into its slope at the dyadic scales 2, 4, 8, ...

    The smoothing filter is [1, 3, 3, 1] / 8 and the difference filter is [2, -2] (eq. 9 and 10 of
    Homaeinezhad et al., 2011). At each level their taps move twice as far apart and nothing is
    decimated, so shifting the signal only shifts the transform.

    Parameters
    ----------
    signal : array_like, shape (n,)
        One lead, in any unit. It is continued at both ends with its end values, and missing
        samples are bridged with straight lines.
    levels : int
        Number of scales, from 1 to 16.

    Returns
    -------
    ndarray, shape (levels, n)
        Row ``k`` is scale ``2 ** (k + 1)``, in the unit of the signal: the smoothed rise over that
        many samples. The delay is removed. Column ``i`` is centred between samples ``i`` and
        ``i + 1``, so a symmetric peak at ``i`` makes every row turn negative at column ``i``.

    Examples
    --------
    A ramp that rises by 1 a sample rises by 2, 4 and 8 over the first three scales.

    >>> import numpy as np
    >>> scales = atrous(np.arange(100), levels=3)
    >>> scales.shape
    (3, 100)
    >>> scales[:, 50]
    array([2., 4., 8.])
    """
    x = fill_gaps(check_signal(signal))
    if not isinstance(levels, int | np.integer) or not 1 <= levels <= _MAX_LEVELS:
        raise InputError(f"levels must be a whole number from 1 to {_MAX_LEVELS}, not {levels!r}.")
    return _transform(x, np.empty((levels, x.size)))


def _transform(x: NDArray, details: NDArray) -> NDArray:
    """Fill `details`, of shape (levels, n), with the transform, in the precision of `x`."""
    margin = 2 ** len(details)
    smooth = np.concatenate([x[:1].repeat(margin), x, x[-1:].repeat(margin)])
    for k, row in enumerate(details):
        gap = 2**k
        start = margin - 2 * (gap - 1)
        np.subtract(smooth[start + gap :][: x.size], smooth[start:][: x.size], out=row)
        row *= 2 / 8**k  # eq. 10, and the divisor of eq. 9
        if k + 1 < len(details):
            inner = 3 * (smooth[2 * gap : -gap] + smooth[gap : -2 * gap])
            smooth = smooth[3 * gap :] + smooth[: -3 * gap]
            smooth += inner  # eq. 9
    return details
