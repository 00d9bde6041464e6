"""The reference cases, whose optima were found by other programs."""

import csv
from fractions import Fraction

import pytest

import infosell

EXPLICIT = (
    "opposed opposed-pooled aligned credit weather three-states private-payoffs "
    "certain-and-weightless worthless penalty tiny huge shifted"
)
CASES = [*EXPLICIT.split(), "rivals", "rivals-withheld", "rivals-unequal"]


@pytest.fixture(scope="module")
def expected(shared):
    with open(shared / "cases" / "expected.csv") as table:
        return {row["case"]: row for row in csv.DictReader(table)}


def test_no_case_is_left_out(expected):
    assert {name for name in expected if not name.startswith(("roads", "pop"))} == set(CASES)


@pytest.mark.parametrize("method", ["lazy", "full"])
@pytest.mark.parametrize("backend", ["cbc", "highs"])
@pytest.mark.parametrize("case", CASES)
def test_a_case_is_solved_proved_and_verified(case, backend, method, shared, expected, tmp_path):
    result = infosell.solve(shared / "cases" / f"{case}.yaml", backend=backend, method=method)
    wanted = expected[case]
    assert result.revenue == pytest.approx(
        float(wanted["revenue"]), rel=float(wanted["relative_tolerance"]), abs=0
    )
    assert (result.status, result.solver.backend) == ("optimal", backend)
    infosell.save(result, tmp_path / "result.json")
    audit = infosell.verify(tmp_path / "result.json")
    assert audit.ok
    assert audit.optimal


@pytest.mark.parametrize("backend", ["cbc", "highs"])
@pytest.mark.parametrize("case", CASES)
def test_a_case_is_solved_exactly(case, backend, shared, expected, tmp_path):
    result = infosell.solve(shared / "cases" / f"{case}.yaml", backend=backend, exact=True)
    assert isinstance(result.revenue, Fraction)
    assert result.revenue == result.upper_bound
    if expected[case]["exact"]:
        assert result.revenue == Fraction(expected[case]["exact"])
    assert float(result.revenue) == pytest.approx(float(expected[case]["revenue"]), rel=1e-7, abs=0)
    infosell.save(result, tmp_path / "result.json")
    audit = infosell.verify(tmp_path / "result.json", exact=True)
    assert (audit.ok, audit.optimal, audit.exact) == (True, True, True)


@pytest.mark.parametrize(
    ("name", "revenue"),
    [
        ("t60-s3-a3", 0.2780077396),
        ("t100-s2-a2", 0.1391147325),
        ("t40-s4-a8", 0.2037477874),
        ("t15-s3-a30", 0.2142243841),
        ("t20-s100-a5", 0.0153153887),
        ("t100-s4-a8", 0.1823932548),
        ("t200-s3-a5", 0.1578721533),
        ("t1000-s2-a2", 0.1260625573),
        ("b5-t10-s3-a4", 0.2771592883),
        ("b10-t20-s3-a4", 0.30741291),
    ],
)
def test_a_benchmark_instance_is_proved_optimal(name, revenue, shared):
    result = infosell.solve(shared / "bench" / f"{name}.json")
    assert result.status == "optimal"
    assert result.revenue == pytest.approx(revenue, rel=1e-7)
