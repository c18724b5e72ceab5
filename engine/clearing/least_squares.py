"""The point of a linear model that lies nearest to zero, by Wolfe's method (1976).

It needs only the simplex method. It stands in for HiGHS's quadratic solver, which may fail at prices in the thousands.
"""

import numpy as np

from engine.clearing.arrays import Floats, Mask
from engine.clearing.solver import Solver, SolverFailure

_NO_GAIN = 1e-9
_MAGNIFIED = 1e5
"""Lifts the last small gains above the simplex method's tolerance."""


def nearest_to_zero(solver: Solver, counted: Mask) -> Floats | None:
    """The values with the least sum of squares over the counted columns, or None where there are no values."""
    if (values := solver.minimise(np.zeros(len(counted)))) is None:
        return None
    columns, distance = np.flatnonzero(counted), np.linalg.norm(values[counted])
    reach = distance + 1  # the answer is no farther out than this first point, so every step below has an optimum
    solver.bound_columns(columns, np.maximum(solver.lower[columns], -reach), np.minimum(solver.upper[columns], reach))
    corners, shares = values[None], np.ones(1)
    while distance > _NO_GAIN:
        outward = values * counted / distance
        if (corner := solver.minimise(_MAGNIFIED * outward)) is None:
            raise SolverFailure("the prices could not be moved")
        if outward @ (values - corner) < _NO_GAIN:
            break
        corners, shares = _nearest_mix(np.vstack([corners, corner]), np.append(shares, 0), counted)
        values, before = shares @ corners, distance
        if (distance := np.linalg.norm(values[counted])) >= before:
            break
    return values


def _nearest_mix(corners: Floats, shares: Floats, counted: Mask) -> tuple[Floats, Floats]:
    """From one mix of the corners to the nearest. A corner whose share falls to zero on the way is dropped."""
    while True:
        points = corners[:, counted]
        steps = np.linalg.lstsq((points[1:] - points[0]).T, -points[0])[0]
        best = np.append(1 - steps.sum(), steps)
        if not len(falling := np.flatnonzero(best < 0)):
            return corners, best
        way = shares[falling] / (shares - best)[falling]
        spent = falling[way.argmin()]
        corners, shares = np.delete(corners, spent, axis=0), np.delete(shares + way.min() * (best - shares), spent)
