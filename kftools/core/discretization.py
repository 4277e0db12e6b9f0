"""From a differential equation to a model that a filter can step through."""

from typing import Literal

import numpy as np
from scipy.linalg import expm

from .inputs import as_positive
from .linalg import Array, ArrayLike, symmetric
from .linear import LinearModel
from .problem import check_constant


def discretize(
    *,
    A: ArrayLike,
    C: ArrayLike,
    Q: ArrayLike,
    R: ArrayLike,
    B: ArrayLike | None = None,
    G: ArrayLike | None = None,
    dt: float,
    method: Literal["exact", "euler"] = "exact",
) -> LinearModel:
    """Sample ``dx/dt = A x + B u + G w``, with u held constant through each step.

    Parameters
    ----------
    A, C, B, G
        Constant matrices of the continuous model, in the forms `LinearModel` accepts.
    Q : (q, q)
        Spectral density of the white noise w: the variance it adds per unit of time.
    R : (m, m)
        Covariance of one sample's measurement error. It is kept as it is.
    dt : float
        The length of a step.
    method : "exact" or "euler"

    Examples
    --------
    >>> kf.discretize(A=[[0, 1], [0, 0]], G=[0, 1], C=[1, 0], Q=3, R=4, dt=2).Q
    array([[8., 6.],
           [6., 6.]])
    """
    model = LinearModel(A, C, Q, R, B, G)
    check_constant(model, "discretize")
    if method not in ("exact", "euler"):
        raise ValueError(f"method is {method!r}; it must be 'exact' or 'euler'.")
    dt = as_positive("dt", dt)
    if method == "euler":
        identity = np.eye(model.states)
        Ad, held, Qd = identity + model.A * dt, identity * dt, model.process_cov * dt
    else:
        Ad, held, Qd = _exact(model.A, model.process_cov, dt)
    return LinearModel(
        Ad, model.C, Qd, model.R, None if model.B is None else held @ model.B
    )


def _exact(A: Array, W: Array, dt: float) -> tuple[Array, Array, Array]:
    """exp(A dt), its integral, and the covariance that noise of density W builds up."""
    # Van Loan's block contains exp(-A dt), which swamps the answer when a fast mode meets a
    # long step. So take it over a short step, and double that step until it is dt.
    n, zero = len(A), np.zeros_like(A)
    doublings = int(np.ceil(np.log2(max(abs(np.linalg.eigvals(A)).max() * dt, 1))))
    h, level = dt / 2**doublings, abs(W).max() or 1.0
    step = expm(np.block([[A * h, np.eye(n)], [zero, zero]]))
    Ad, held = step[:n, :n], step[:n, n:] * h
    Qd = Ad @ expm(np.block([[-A * h, W / level], [zero, A.T * h]]))[:n, n:] * level * h
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(doublings):
            Ad, held, Qd = Ad @ Ad, Ad @ held + held, Ad @ Qd @ Ad.T + Qd
    if not (np.isfinite(Ad).all() and np.isfinite(Qd).all()):
        raise ValueError(f"A grows too fast for a step of {dt:g}: exp(A dt) overflows.")
    # Rounding can leave crumbs beside the zero variance of a state that no noise reaches.
    reached = np.linalg.matrix_power((A != 0) | np.eye(n, dtype=bool), n) @ (np.diag(W) > 0)
    return Ad, held, symmetric(Qd) * np.outer(reached, reached)
