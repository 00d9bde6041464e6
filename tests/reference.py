"""The paper's programs, written out plainly with SciPy. They share no code with the package."""

from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
from scipy.optimize import linprog


def floats(numbers):
    return np.vectorize(lambda number: float(Fraction(str(number))))(np.array(numbers, object))


def weights_and_gains(market):
    """For each type, prior times the payoff of each action over that of his uninformed one."""
    weights = floats([entry.get("weight", 1) for entry in market["types"]])
    gains = []
    for entry in market["types"]:
        payoffs = floats(entry.get("payoffs") or market["payoffs"]) * floats(entry.get("scale", 1))
        weighted = floats(entry["prior"])[:, None] * payoffs
        gains.append(weighted - weighted[:, [weighted.sum(axis=0).argmax()]])
    return weights / weights.sum(), gains


def surpluses(market, items):
    """(types, items): gain less price, by the definition."""
    return np.array(
        [
            [(gain.T @ floats(i.experiment)).max(axis=0).sum() - float(i.price) for i in items]
            for gain in weights_and_gains(market)[1]
        ]
    ).reshape(len(market["types"]), len(items))


class _Program:
    """Rows are lists of (variable, coefficient); a variable is any tuple."""

    def __init__(self):
        self.at_most, self.equal = [], []

    def maximum(self, objective):
        rows = [objective, *(terms for terms, _ in self.at_most + self.equal)]
        names = list(dict.fromkeys(name for terms in rows for name, _ in terms))
        column = {name: number for number, name in enumerate(names)}
        matrix = np.zeros((len(rows), len(names)))
        for row, terms in enumerate(rows):
            for name, value in terms:
                matrix[row, column[name]] += value
        split = 1 + len(self.at_most)
        found = linprog(
            -matrix[0],
            matrix[1:split],
            [limit for _, limit in self.at_most],
            matrix[split:],
            [limit for _, limit in self.equal],
            bounds=[(None, None) if name[0] == "price" else (0, None) for name in names],
        )
        assert found.status == 0, found.message
        return -found.fun


def optimal_revenue(*markets, revealed=False):
    """The ex-post LP for buyers of whom at most one is informed; for one, the textbook LP.

    With `revealed`, the winner sees which experiment was run, and so his rivals' types.
    """
    buyers = [weights_and_gains(market) for market in markets]
    profiles = list(product(*(range(len(weights)) for weights, _ in buyers)))
    program = _Program()
    for profile in profiles:
        program.at_most.append(([(("wins", profile, i), 1) for i in range(len(buyers))], 1))
        for i, (_, gains) in enumerate(buyers):
            states, signals = gains[profile[i]].shape
            for w in range(states):
                sent = [(("sent", profile, i, w, s), 1) for s in range(signals)]
                program.equal.append(([*sent, (("wins", profile, i), -1)], 0))
    for i, (_, gains) in enumerate(buyers):
        chances = {
            profile: prod(buyers[j][0][k] for j, k in enumerate(profile) if j != i)
            for profile in profiles
        }
        _add_incentives(program, i, gains, chances, revealed)
    return program.maximum(
        [
            (("price", i, k), f)
            for i, (weights, _) in enumerate(buyers)
            for k, f in enumerate(weights)
        ]
    )


def _add_incentives(program, i, gains, chances, revealed):
    def value(k, profiles, s, a):
        return [
            (("sent", profile, i, w, s), chances[profile] * gain)
            for profile in profiles
            for w, gain in enumerate(gains[k][:, a])
        ]

    reporting = [[p for p in chances if p[i] == k] for k in range(len(gains))]
    for k, gain in enumerate(gains):
        obeying = [term for s in range(gain.shape[1]) for term in value(k, reporting[k], s, s)]
        forgone = [*((name, -amount) for name, amount in obeying), (("price", i, k), 1)]
        program.at_most.append((forgone, 0))
        for lie, profiles in enumerate(reporting):
            views = [[profile] for profile in profiles] if revealed else [profiles]
            best = []
            for view, s in product(views, range(gains[lie].shape[1])):
                best.append((("best", i, k, view[0], s), 1))
                for a in range(gain.shape[1]):
                    program.at_most.append(([*value(k, view, s, a), (best[-1][0], -1)], 0))
            program.at_most.append(([*forgone, *best, (("price", i, lie), -1)], 0))
