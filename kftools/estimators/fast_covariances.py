"""All of a linear filter's covariances at once, by Riccati doubling. Here for speed only."""

from typing import NamedTuple

import numpy as np

from ..core.linalg import Array, Mask, diagonal, symmetric
from ..core.linear import LinearModel, at
from .measurement import weigh

SHORTEST_STRETCH = 16  # below this, single steps are quicker


class Covariances(NamedTuple):
    """One row per step, or fewer rows if the last one holds for all the steps left."""

    predicted_cov: Array
    gain: Array
    cov: Array
    innovation_cov: Array
    whitener: Array


def covariances(model: LinearModel, P: Array, seen: Mask) -> Covariances:
    """The part of the filter that depends on which sensors report, but not on what."""
    T, (m, n) = len(seen), model.C.shape[-2:]
    shapes = [(n, n), (n, m), (n, n), (m, m), (m, m)]
    out = Covariances(*(np.empty((T, *shape)) for shape in shapes))
    changes = np.flatnonzero((seen[1:] != seen[:-1]).any(axis=1)) + 1
    varying = any(M.ndim == 3 for M in (model.A, model.C, model.process_cov, model.R))
    i = 0
    for end in [*changes.tolist(), T]:
        patience, retry_at = SHORTEST_STRETCH, i
        while i < end:
            A = at(model.A, i + 1)
            P = symmetric(A @ P @ A.T + at(model.process_cov, i + 1))
            block, settled = None, False
            if not varying and i >= retry_at and end - i >= SHORTEST_STRETCH:
                block, settled = _stretch(model, P, seen[i], end - i)
                if block is None:  # often a vague prior, which a few plain steps cure
                    retry_at, patience = i + patience, 2 * patience
            if block is None:
                step = weigh(P, at(model.C, i + 1), at(model.R, i + 1), seen[i], i + 1)
                for array, value in zip(out, (P, *step)):
                    array[i] = value
                i += 1
            else:
                start, i = i, i + len(block.cov)
                for array, values in zip(out, block):
                    array[start:i] = values
                if settled and end == T:
                    return Covariances(*(array[:i] for array in out))
                if settled:
                    for array in out:
                        array[i:end] = array[i - 1]
                    i = end
            P = out.cov[i - 1]
    return out


def _stretch(
    model: LinearModel, first: Array, seen: Mask, length: int
) -> tuple[Covariances | None, bool]:
    """Up to `length` steps from the predicted covariance `first`, and whether they settled.

    Doubling is less robust than the recursion, so every covariance is checked against one
    plain step from the one before, and the block ends where they part.
    """
    try:
        predicted = _double(model, first, seen, length)
        step = weigh(predicted, model.C, model.R, seen, 0)
    except (np.linalg.LinAlgError, ValueError):
        return None, False
    ahead = model.A @ step.cov[:-1] @ model.A.T + model.process_cov
    # An update that shrinks a variance a millionfold magnifies its rounding as much.
    shrink = np.fmin.reduce(diagonal(step.cov) / diagonal(predicted), axis=1, initial=1)
    good = _agree(predicted[1:], ahead, np.minimum(1e-13, 1e-10 * shrink[1:]))
    count = len(predicted) if good.all() else int(good.argmin()) + 1
    if count < min(len(predicted), SHORTEST_STRETCH):
        return None, False
    block = Covariances(*(array[:count] for array in (predicted, *step)))
    half = count // 2
    if not _agree(predicted[count - 1], predicted[half - 1], 1e-13):
        return block, False
    # No change is proof of a limit only if the filter forgets within that many steps.
    poles = np.linalg.eigvals(model.A - model.A @ block.gain[-1] @ model.C)
    return block, bool(abs(poles).max() ** half < 0.5)


def _double(model: LinearModel, first: Array, seen: Mask, length: int) -> Array:
    """N steps of the Riccati recursion are one map, P → H + A P (I + G P)⁻¹ Aᵀ.

    Applied to the first N covariances it gives the next N, and applied to itself it gives the
    map for 2N steps. It stops early when the covariances stop changing or overflow.
    """
    C, identity = model.C[seen], np.eye(model.states)
    sight = np.linalg.solve(np.linalg.cholesky(model.R[np.ix_(seen, seen)]), C)
    A, G, H = model.A, sight.T @ sight, model.process_cov
    # Powers of two bring the states to like sizes, so that pivoting does not depend on units.
    std = np.sqrt(diagonal(first + A @ first @ A.T + H))
    scale = np.ldexp(1.0, np.frexp(std)[1])
    both = np.outer(scale, scale)
    A, G, H, P = A * scale / scale[:, None], G * both, H / both, (first / both)[None]
    while len(P) < length:
        old = P[: length - len(P)]
        new = symmetric(H + A @ np.linalg.solve(identity + old @ G, old) @ A.T)
        if not np.isfinite(new).all():
            break
        P = np.concatenate([P, new])
        if len(P) >= 2 * SHORTEST_STRETCH and _agree(new[-1], old[-1], 1e-14):
            break
        inverse = np.linalg.inv(identity + H @ G)
        A, G, H = A @ inverse @ A, G + A.T @ G @ inverse @ A, H + A @ inverse @ H @ A.T
    return P * both


def _agree(P: Array, reference: Array, tolerance: float | Array) -> Mask:
    std = np.sqrt(abs(diagonal(reference)))
    allowed = np.expand_dims(tolerance, (-2, -1)) * std[..., :, None] * std[..., None, :]
    return np.asarray((abs(P - reference) <= allowed).all(axis=(-2, -1)))
