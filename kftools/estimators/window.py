"""The least-squares problem that a moving-horizon estimator solves at each step."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.linalg import block_diag

from ..core.linalg import Array, Mask, correlation, diagonal
from ..core.linear import at
from ..core.problem import Record
from ..core.results import DivergenceError
from ..core.system import System, wrap

# Where a covariance is singular the residual must be zero. That is enforced by a weight, in
# units of the filter's own spread, which is raised in stages so that the solver can follow.
STIFFNESS = (1e1, 1e3, 1e5)


class Window:
    """Steps `first` onwards, with the filter's prediction for each of them."""

    def __init__(
        self,
        system: System,
        record: Record,
        first: int,
        predictions: Sequence[tuple[Array, Array]],
    ) -> None:
        self.system, self.record = system, record
        self.steps = range(first, first + len(predictions))
        self.arrival = predictions[0][0]
        self.covs = [P for _, P in predictions]

    def residuals(self, path: Array) -> Array:
        """For each step, the state less its prediction, then the reading less its own."""
        system, parts = self.system, []
        for i, k in enumerate(self.steps):
            expected = system.f(path[i - 1], self.record.input(k), k) if i else self.arrival
            y, seen = self.record.reading(k)
            parts.append(wrap(path[i] - expected, system.state_angles))
            parts.append(wrap(system.h(path[i], k) - y, system.measurement_angles)[seen])
        return np.concatenate(parts)

    def jacobian(self, path: Array) -> Array:
        system, n, blocks = self.system, self.system.states, []
        for i, k in enumerate(self.steps):
            C = system.C(path[i], self.covs[i], k)[self.record.reading(k)[1]]
            block = np.zeros((n + len(C), *path.shape))
            block[:n, i], block[n:, i] = np.eye(n), C
            if i:
                block[:n, i - 1] = -system.A(
                    path[i - 1], self.covs[i - 1], self.record.input(k), k
                )
            blocks.append(block.reshape(len(block), -1))
        return np.vstack(blocks)

    def fit(self, guess: Array, limits: Array) -> Array:
        """The path of least cost within the limits, searching from `guess`."""
        path = np.clip(guess, *limits)
        std = np.sqrt(abs(diagonal(np.array(self.covs))))
        scale = np.where(std > 0, std, np.where(path != 0, abs(path), 1))
        whitener, exact = self._whitener(abs(self.jacobian(path)) @ scale.ravel())
        stages = STIFFNESS if exact.any() else STIFFNESS[:1]
        weights = [
            np.where(exact, stiffness, 1)[:, None] * whitener for stiffness in stages
        ]

        def descend(path: Array) -> Array:
            for stage in weights:
                path = self._solve(path, scale, stage, limits)
            return path

        path = descend(path)
        # A path pressed against a bound may be only a local minimum, which the next window
        # would inherit. So search again from a standard deviation inside, and keep the better.
        low, high = (abs(path - limit) < 1e-4 * scale for limit in limits)
        inwards = 1.0 * low.any(axis=0) - high.any(axis=0)
        if inwards.any():
            with suppress(
                DivergenceError, ValueError
            ):  # the model may not be defined there
                other = descend(np.clip(path + inwards * scale[0], *limits))
                path = min(
                    path,
                    other,
                    key=lambda x: np.sum((weights[-1] @ self.residuals(x)) ** 2),
                )
        if (abs(whitener[exact] @ self.residuals(path)) > 1e-3).any():
            raise ValueError(
                f"At step {self.steps[-1]} no path was found that keeps to the bounds and to the "
                "parts of the model that have no noise. Widen the bounds, or enlarge Q or R."
            )
        return path

    def _whitener(self, sizes: Array) -> tuple[Array, Mask]:
        """A matrix that gives the residuals unit variance, and which of its rows have none."""
        covs = []
        for i, k in enumerate(self.steps):
            seen = self.record.reading(k)[1]
            covs.append(at(self.system.process_cov, k) if i else self.covs[0])
            covs.append(at(self.system.R, k)[np.ix_(seen, seen)])
        cov, sizes = block_diag(*covs), np.where(sizes > 0, sizes, 1)
        std, unitless = correlation(cov)
        values, vectors = np.linalg.eigh(unitless)
        rows, exact = vectors.T / np.where(std > 0, std, sizes), values < 1e-12
        rows[~exact] /= np.sqrt(values[~exact, None])
        rows[exact] = np.linalg.qr((rows[exact] * sizes).T)[0].T / sizes
        return rows, exact

    def _solve(self, start: Array, scale: Array, weights: Array, limits: Array) -> Array:
        from scipy.optimize import least_squares  # slow to import

        # The unknowns are moves from the start, in standard deviations, and counted from one
        # because SciPy takes the size of its first step from theirs.
        def path(z: Array) -> Array:
            return np.clip(start + scale * (z.reshape(scale.shape) - 1), *limits)

        def residuals(z: Array) -> Array:
            try:
                return weights @ self.residuals(path(z))
            except DivergenceError:  # the solver answers with a shorter step
                return np.full(len(weights), np.inf)

        solution = least_squares(
            residuals,
            np.ones(start.size),
            lambda z: weights @ self.jacobian(path(z)) * scale.ravel(),
            bounds=[1 + ((limit - start) / scale).ravel() for limit in limits],
            ftol=1e-12,
            xtol=1e-10,
            gtol=1e-10,
        )
        return path(solution.x)
