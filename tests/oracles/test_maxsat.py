from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import infosell
from infosell.oracles.maxsat import Formula, MaxSatOracle
from tests.oracles.support import TYPES, assignment_payoffs, formulas


def market(*sources, **keys):
    return {"oracle": {"kind": "maxsat", "formulas": list(sources)}, "types": TYPES} | keys


@given(st.lists(formulas(5, heaviest=10**18), min_size=2, max_size=2), st.floats(0, 1))
def test_no_assignment_is_better_even_in_exact_arithmetic(chosen, chance):
    belief = [chance, 1 - chance]

    def value(payoffs):
        return sum(Fraction(b) * payoff for b, payoff in zip(belief, payoffs, strict=True))

    oracle = MaxSatOracle([Formula(f["clauses"], f["weights"], f["hard"]) for f in chosen])
    every = list(zip(*assignment_payoffs(chosen, 5), strict=True))
    payoffs = tuple(oracle.best_response(belief).payoffs)
    assert payoffs in every
    assert value(payoffs) == max(map(value, every))


def test_the_last_bit_of_a_belief_decides():
    oracle = MaxSatOracle([Formula([(7,)], [1]), Formula([(-7,)], [1])])
    assert oracle.best_response([0.5 + 2**-53, 0.5 - 2**-53]).label == "x7"
    assert oracle.best_response([0.5 - 2**-53, 0.5 + 2**-53]).label == "all false"


def test_repeated_empty_and_always_true_clauses_count_as_written():
    oracle = MaxSatOracle([Formula([(1,), (1, 1), (-1,), (2, -2), ()], [1] * 5)])
    assert oracle.best_response([1.0]).payoffs == [Fraction(3, 5)]


def test_formulas_may_be_named_by_state():
    named = {"oracle": {"kind": "maxsat", "formulas": {"Dry": [[-1, 0]], "wet": [[1]]}}}
    instance = infosell.load(named | {"states": ["wet", "dry"], "types": TYPES})
    assert instance.market.types[0].problem.best_response([1.0, 0.0]) == ("x1", [1, 0])


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (
            [{"clauses": [[2]], "hard": [[1]]}, {"clauses": [[2]], "hard": [[-1]]}],
            "no assignment satisfies all the hard clauses",
        ),
        ([{"clauses": [[1]], "hard": [[]]}, [[1]]], "no assignment satisfies"),
        ([[[1]]], "1 formula for 2 states"),
        ([[[1]], []], "no soft clause of positive weight"),
        ([[[1]], [[1, 0, 2]]], "0 is not a literal"),
        ([[[1]], {"clauses": [[1], [2]], "weights": [1]}], "1 weight for 2 clauses"),
        ([[[1]], {"clauses": [[1], [2]], "weights": [1, -2]}], "the weight -2"),
        ([[[1]], "missing.cnf"], 'no such file as "missing.cnf"'),
    ],
)
def test_bad_formulas_are_refused(sources, message):
    with pytest.raises(infosell.InputError, match=message):
        infosell.solve(market(*sources))
