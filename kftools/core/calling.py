"""Call a reader's model function on many states, and check what comes back."""

import math
from typing import Any

import numpy as np

from .linalg import Array
from .nonlinear import Function
from .results import DivergenceError


class Caller:
    """Turns a function of one state into one of states (..., n), with results (..., *shape).

    `inputs` is ``(u,)`` for the dynamics and ``()`` for a sensor. A `shape` of None is a
    vector whose length is learnt from the first call.
    """

    def __init__(
        self, name: str, function: Function, shape: tuple[int, ...] | None, vectorized: bool
    ) -> None:
        self.name, self.function, self.shape = name, function, shape
        self.vectorized, self.flat_input = vectorized, False
        self.tried = self.checked = False  # on any states; on states that differ

    def __call__(self, x: Array, k: float, *inputs: Array | None) -> Array:
        u = inputs[0] if inputs else None
        lead = x.shape[:-1]
        if u is not None and u.ndim > 1:  # one input per run, and runs are the first axis
            lead = lead or u.shape[:-1]
            x = np.broadcast_to(x, (*lead, x.shape[-1]))
            u = np.repeat(u, math.prod(lead) // len(u), axis=0)
        states, inputs = x.reshape(-1, x.shape[-1]), (u,) * len(inputs)
        if not self.vectorized:
            values = self._one_by_one(states, k, inputs)
        elif self.checked or (self.tried and len(states) == 1):
            values = self._together(states, k, inputs)
        else:
            values = self._first_time(states, k, inputs)
        return values.reshape(lead + values.shape[1:])

    def _one_by_one(
        self, states: Array, k: float, inputs: tuple[Array | None, ...]
    ) -> Array:
        values = []
        for i, x in enumerate(states):
            own = [u if u is None else (u[i] if u.ndim > 1 else u).copy() for u in inputs]
            values.append(self._shaped(self._call(x.copy(), own, k), ()))
        return np.array(values)

    def _together(self, states: Array, k: float, inputs: tuple[Array | None, ...]) -> Array:
        given = [u if u is None else self._columns(u, len(states)) for u in inputs]
        values = self._shaped(self._call(states.T.copy(), given, k), (len(states),))
        values = values.transpose(-1, *range(values.ndim - 1))
        return values.copy() if values.ndim == 3 and values.strides[0] else values

    def _columns(self, u: Array, many: int) -> Array:
        if u.ndim > 1:
            return u.T.copy()
        return u.copy() if self.flat_input else u[:, None].repeat(many, axis=1)

    def _first_time(
        self, states: Array, k: float, inputs: tuple[Array | None, ...]
    ) -> Array:
        """Find how the function likes its arguments, and that it keeps the columns apart."""
        faults = []
        # `A @ x + B @ u` needs u as columns, while `math.sin(u[0])` needs it flat.
        for self.flat_input in (False, True):
            try:
                values = self._together(states, k, inputs)
                for i in {0, len(states) // 2, len(states) - 1}:
                    own = tuple(u if u is None or u.ndim == 1 else u[i] for u in inputs)
                    self._compare(values, i, self._together(states[i : i + 1], k, own)[0])
            except (TypeError, ValueError, IndexError) as fault:
                faults.append(fault)
            else:
                self.tried, self.checked = True, bool((states != states[0]).any())
                return values
        if self.name.endswith("jacobian"):  # a matrix is hard to write for many states
            self.vectorized = False
            return self._one_by_one(states, k, inputs)
        raise ValueError(
            f"vectorized is True, but {self.name} fails on x of shape {states.T.shape}, one "
            f"state per column: {faults[0]}\nMend it, or leave vectorized False."
        ) from faults[0]

    @staticmethod
    def _compare(together: Array, i: int, alone: Array) -> None:
        size = np.fmax.reduce(abs(together), axis=0)
        if (abs(together[i] - alone) > 1e-8 * size).any():
            raise ValueError(
                f"it gave {together[i]} for a state among others, and {alone} for it alone. "
                "Look for a sum, mean or norm that needs axis=0."
            )

    def _call(self, x: Array, inputs: list[Array | None], k: float) -> Any:
        try:
            return self.function(x, *inputs, k)
        except OverflowError as error:
            raise DivergenceError(f"{self.name} overflowed at step {k}.") from error
        except Exception as error:
            if inputs and inputs[0] is None and "NoneType" in str(error):
                raise ValueError(
                    f"u is missing, but {self.name} seems to use it ({error}); pass u."
                ) from error
            given = "".join(f", u = {u}" for u in inputs)
            error.add_note(f"While calling {self.name} at step {k}, with x = {x}{given}.")
            raise

    def _shaped(self, value: Any, many: tuple[int, ...]) -> Array:
        try:
            array = _assemble(value)
        except (TypeError, ValueError):
            raise ValueError(
                f"{self.name} returned {value!r:.70}; it must return real numbers."
            ) from None
        self.shape = self.shape or (max(1, array.size // math.prod(many)),)
        wanted = self.shape + many
        if array.shape == wanted:
            return array
        if array.squeeze().shape == tuple(side for side in wanted if side != 1):
            return array.reshape(wanted)
        if (
            many and len(self.shape) == 2 and array.shape == self.shape
        ):  # a constant Jacobian
            return np.broadcast_to(array[..., None], wanted)
        source = "the prior" if self.name[0] == "f" else "R and y"
        raise ValueError(
            f"{self.name} returned shape {array.shape}, but must return {wanted}, to fit {source}."
        )


def _assemble(value: Any) -> Array:
    """An array from nested lists, in which plain numbers may stand beside arrays."""
    try:
        array = np.array(value)
    except ValueError:
        parts = [_assemble(part) for part in value]
        rank = max(part.ndim for part in parts)
        padded = (part.reshape(part.shape + (1,) * (rank - part.ndim)) for part in parts)
        array = np.array(np.broadcast_arrays(*padded))
    if array.dtype.kind not in "biuf":
        raise TypeError
    return array.astype(float, copy=False)
