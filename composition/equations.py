"""The two mappings of a data sheet: equations 1 and 2 of Hamlet, Mason and Woit (section 4.3).

The symbols are the paper's. `propagation.flow` computes the reported figure with these two functions: the
profile at each step with the second, and that step's failures with the first. The weights h that it gives
the second are themselves k of earlier steps; it finds them all at once, by solving one linear system.
"""

from typing import NamedTuple

from datasheets.variables import Floats, Indices, sums


class Terms(NamedTuple):
    """The terms of R, and those of 1 - R, which are kept apart so that tiny rates survive rounding."""

    reliability: Floats
    failure: Floats


def reliability_mapping(h: Floats, f: Floats) -> Terms:
    """Equation 1, term by term:  R = sum over i of  h_i * (1 - f_i).

    h_i is the weight of use in subdomain i, and f_i is that subdomain's failure rate. Component A of the
    paper's section 4.4 is:

    >>> import numpy as np
    >>> terms = reliability_mapping(h=np.array([0.3, 0.1, 0.6]), f=np.array([0.01, 0, 0.001]))
    >>> print(f"{terms.reliability.sum():.4f} {terms.failure.sum():.4f}")
    0.9964 0.0036
    """
    return Terms(reliability=h * (1 - f), failure=h * f)


def profile_transformation(h: Floats, i: Indices, j: Indices, fraction: Floats, m: int) -> Floats:
    """Equation 2:  k_j = sum over i of  h_i * |{z in S_i : c(z) in U_j}| / |S_i|,  for each of m sets U_j.

    Most pairs of S_i and U_j have no point in common, so only the others are listed: `fraction` of the points
    of S_`i` are carried into U_`j`. What component A of section 4.4 passes to B is:

    >>> import numpy as np
    >>> i, j = np.array([0, 0, 0, 1, 2, 2, 2]), np.array([1, 2, 3, 1, 1, 2, 3])
    >>> fraction = np.array([0.003, 0.147, 0.850, 1.0, 0.002, 0.162, 0.836])
    >>> profile_transformation(np.array([0.3, 0.1, 0.6]), i, j, fraction, m=4).round(3).tolist()
    [0.0, 0.102, 0.141, 0.757]
    """
    return sums(j, h[i] * fraction, m)
