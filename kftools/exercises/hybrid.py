"""Checks for chapter 11."""

from typing import Any

import numpy as np

from .marking import Check, call, compare, numbers, parts


def insert_guest(function: Any) -> str:
    x, guest, y, R = np.array([0.2, 3.9, -0.4, 1.5]), 1.1, 1.3, 0.5
    given, w = call(function, x, guest, y, R, returns=2)
    given, w = numbers("The particles", given, (4,)), numbers("The weights", w, (4,))
    order, right = given.argsort(), np.array([-0.4, 0.2, 1.1, 1.5])
    places = {
        "the lightest has the least likelihood, not the least value.": [0.2, 1.1, 1.5, 3.9],
        "you removed the heaviest particle.": [-0.4, 0.2, 1.1, 3.9],
    }
    compare("The particles", given[order], right, places, "The guest replaces one of them.")

    likelihood = np.exp(-((y - right) ** 2) / (2 * R))
    stale = np.exp(-((y - np.where(right == guest, 3.9, right)) ** 2) / (2 * R))
    mistakes = {
        "divide by the sum, after the exchange.": likelihood,
        "the guest needs a likelihood of its own.": stale / stale.sum(),
    }
    compare("The weights", w[order], likelihood / likelihood.sum(), mistakes, "See (11.2).")
    given = call(function, np.array([-1.0, 2.5, 4.5]), 1.0, 2.0, R, returns=2)[0]
    mistakes = {"the lightest is the one furthest from the reading.": [-1, 1, 2.5]}
    given = np.sort(numbers("The particles", given, (3,)))
    compare("The particles", given, [1, 2.5, 4.5], mistakes, "Remove the least likely.")
    return "Nothing here asks whether the model could have reached the guest."


def guided_by_hand(answer: Any) -> str:
    mean, variance, spread = parts(answer, "mean", "variance", "weight_variance")
    compare("The mean", mean, 2.6, {"the gain is the other way round.": 1.4}, "See (11.4).")
    mistakes = {"that is Q, before the reading.": 4, "give the variance.": 0.8**0.5}
    compare("The variance", variance, 0.8, mistakes, "It is (1 − K) Q.", 1e-3)
    mistakes = {"seen from the old particle, the reading has the variance Q + R.": 1}
    compare("The weight's variance", spread, 5, mistakes, "See (11.5).")
    return "The weight does not depend on where the particle lands."


def reduce_network(function: Any) -> str:
    lines = np.zeros((5, 5))
    lines[np.triu_indices(5, 1)] = 0, 1, 2, 0, 0, 0.5, 3, 0, 1.5, 4
    lines += lines.T
    Y = np.diag(lines.sum(axis=1) + [0, 0, 0, 0.3, 0.2]) - lines
    for n in (3, 2):
        impedance = np.linalg.inv(Y)[:n, :n]
        right = np.linalg.inv(impedance)
        mistakes = {
            "a removed bus still carries current between the others.": Y[:n, :n],
            "that is the impedance matrix; invert it.": impedance,
            "the correction is subtracted.": 2 * Y[:n, :n] - right,
        }
        compare("The reduced matrix", call(function, Y, n), right, mistakes, "See (11.9).")
    return "It is the same algebra as conditioning a Gaussian."


CHECKS: dict[str, Check] = {
    "insert-guest": insert_guest,
    "guided-by-hand": guided_by_hand,
    "reduce-network": reduce_network,
}
