"""Shocks that are correlated between countries (II.G; Fosdick and Raftery 2014)."""

import numpy as np
import xarray as xr

from wppkit.core.types import Floats
from wppkit.projection.tfr.model import Correlation


def correlation_matrices(pairs: xr.Dataset, terms: Correlation) -> tuple[Floats, Floats]:
    """Correlations when both countries are below the threshold, and when either is not.

    `pairs` holds the indicators `border`, `coloniser` and `region`, each (location, other).
    """
    matrices = []
    for term in (terms.both_below, terms.otherwise):
        matrix: Floats = np.full(pairs["border"].shape, term.constant) + sum(
            getattr(term, name) * pairs[name].to_numpy()
            for name in ("border", "coloniser", "region")
        )
        np.fill_diagonal(matrix, 1.0)
        matrices.append(matrix)
    return matrices[0], matrices[1]


def shock_factor(pairs: xr.Dataset, terms: Correlation) -> Floats:
    """A matrix that turns 2C independent normal values into two shocks for each of C countries.

    A country takes shock c while it is below the threshold and shock C + c otherwise. Whichever
    countries are high, the shocks taken then have the stated correlations, so one factorisation
    serves every year and trajectory. Negative eigenvalues are raised to zero.
    """
    below, otherwise = correlation_matrices(pairs, terms)
    # A country never takes both its shocks, so their correlation is free; a small one is safest.
    across = otherwise - (1 - terms.otherwise.constant) * np.eye(len(below))
    values, vectors = np.linalg.eigh(np.block([[below, across], [across, otherwise]]))
    root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    return root / np.linalg.norm(root, axis=1, keepdims=True)
