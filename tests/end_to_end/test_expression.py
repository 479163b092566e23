"""Equations typed as text."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from driver import SCHEMES, assert_same

REST = """
[grid]
points = [12, 9]
[time]
end = 1
step = 0.005
[sampling]
times = [1]
[ensemble]
replicas = 2
[observables.snapshot]
"""


def typed(*formulas, keys=""):
    return '[equation]\nname = "expression"\n' + keys + "\n[equation.rhs]\n" + "\n".join(formulas)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("compiled", "formula", "keys"),
    [
        (
            'name = "kpz"',
            "nu*lap(h) + lambda/2*grad2(h) + sqrt(2*D)*eta",
            "parameters = { nu = 1.0, lambda = 3.0, D = 1.0 }",
        ),
        ('name = "akpz"', "dx(dx(h)) + dy(dy(h)) + (grad2x(h) - grad2y(h))/2 + 2^0.5*eta", ""),
        ('name = "vlds"', "-lap(lap(h) + grad2(h)/2) + sqrt(2)*eta", ""),
        ('name = "chc"', "lap(h*(h - 1)*(h + 1) - lap(h)) + sqrt(0.1)*div(eta)", ""),
        ('name = "chc"', "lap(h**3 - h - lap(h)) + sqrt(0.1)*(dx(eta1) + dy(eta2))", ""),
        (
            'name = "she"\ncalculus = "stratonovich"',
            "lap(h) + sqrt(0.2)*h*eta",
            'calculus = "stratonovich"',
        ),
    ],
)
def test_a_formula_equals_the_compiled_equation(spde, scheme, compiled, formula, keys):
    options = {"discretization__name": scheme, "initial__value": 0.5}
    expected = spde.run(f"[equation]\n{compiled}" + REST, **options)
    assert_same(spde.run(typed(f'h = "{formula}"', keys=keys) + REST, **options), expected, 1e-11)


leaves = st.sampled_from(["u", "v", "a", "2", "0.5"])
formulas = st.recursive(
    leaves,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*"), inner),
        st.builds("{}({})".format, st.sampled_from(["sin", "exp", "abs", "tanh", "-"]), inner),
        st.builds("({})**2".format, inner),
        st.builds("({} / (2 + cos({})))".format, inner, inner),
        st.builds("max({}, {})".format, inner, inner),
    ),
    max_leaves=6,
)


@given(formula=formulas, scheme=st.sampled_from(SCHEMES[:2]))
def test_a_pointwise_formula_means_what_it_does_in_python(spde, formula, scheme):
    config = typed(f'u = "{formula}"', 'v = "0"', keys="parameters.a = -1.5") + REST
    config += "[initial.u]\nvalue = 0.3\n[initial.v]\nvalue = -0.7"
    keys = {"time__stepper": "euler", "time__end": 1e-3, "sampling__times": [1e-3]}
    (case,) = spde.run(config, discretization__name=scheme, **keys)
    names = {
        "u": 0.3,
        "v": -0.7,
        "a": -1.5,
        **{f: getattr(np, f) for f in ("sin", "cos", "exp", "tanh")},
    }
    np.testing.assert_allclose(case["snapshot"], 0.3 + 1e-3 * eval(formula, names), rtol=1e-12)


def test_parameters_can_be_swept(spde):
    config = typed('u = "c"', keys="parameters.c = 0") + REST
    cases = spde.run(config + '[sweep]\n"equation.parameters.c" = [1, 2]')
    assert [c["snapshot"].mean() for c in cases] == pytest.approx([1, 2])


@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_fields_couple_linearly_and_share_a_noise(spde, scheme):
    config = typed('u = "v + eta"', 'v = "-u"', 'w = "v + eta"') + REST + 'field = ["u", "v", "w"]'
    (case,) = spde.run(config, discretization__name=scheme)
    assert case["snapshot_v"].std() > 0.1
    np.testing.assert_allclose(case["snapshot"], case["snapshot_w"], atol=1e-12)


@pytest.mark.parametrize(
    ("formula", "column", "cause"),
    [
        ("lap(h) + mu*h", 10, 'unknown name "mu"'),
        ("lap(h) + 2 h", 12, "expected an operator"),
        ("lap(h", 6, 'expected ")"'),
        ("0,5*h", 2, "decimals"),
        ("laplace(h)", 1, "unknown function"),
        ("h + dz(h)", 5, "no axis z"),
        ("eta*eta", 4, "product of white noises"),
        ("sin(eta)", 1, "function of white noise"),
        ("lap(h) + grad(h)", 8, "a vector and a scalar"),
        ("lap(h) + i*h", 11, "this is complex"),
        ("h/0", 2, "not finite"),
        ("(" * 100 + "h", 65, "nested"),
    ],
)
def test_an_error_points_at_its_column(spde, formula, column, cause):
    message = spde.refuse(typed(f'h = "{formula}"') + REST)
    assert "x.toml:5: " in message
    assert f"column {column}: " in message
    assert cause in message
