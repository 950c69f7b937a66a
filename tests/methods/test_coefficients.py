import json

import pytest
from flint import acb, ctx, fmpq_poly

from pcfu.methods.coefficients import FOLDER, airy, saddle


@pytest.mark.parametrize("generator", [airy, saddle])
def test_stored_tables_are_the_generators(generator):
    file = FOLDER / f"{generator.__name__.rpartition('.')[2]}.json"
    assert json.loads(file.read_text()) == generator.tables()


def test_printed_polynomials():
    beta = fmpq_poly([0, 1])
    assert list(map(airy.e_polynomial, (1, 2))) == [
        beta * (5 * beta**2 - 6) / 24,
        (beta**2 - 1) ** 2 * (5 * beta**2 - 2) / 16,
    ]


@ctx.workprec(400)
def test_printed_coefficients():
    z = acb(1.5, 0.75)
    beta, xi, _, _ = airy.variables(z)
    t, e = airy.exponents(z, 2)
    a, b = airy.a_and_b(z, 2)
    for ours, printed in (
        (e[1], beta * (5 * beta**2 - 6) / 24 - acb(5) / 72 / xi),
        (t[2], (beta**2 - 1) ** 2 * (5 * beta**2 - 2) / 16 - acb(7) / 144 / xi**2),
        (a[1], (t[1] ** 2 + 2 * t[2]) / 2),
        (
            a[2],
            (t[1] ** 4 + 12 * t[1] ** 2 * t[2] + 24 * t[1] * t[3] + 12 * t[2] ** 2 + 24 * t[4])
            / 24,
        ),
        (b[1], (e[1] ** 3 + 6 * e[1] * e[2] + 6 * e[3]) / 6),
    ):
        assert abs(ours / printed - 1) < 1e-90


def test_saddle_expansion_begins_as_temmes():
    tau = fmpq_poly([-1, 1]) / 2  # (β-1)/2, in which φ₁ = -(20τ³ + 30τ² + 9τ)/12, DLMF 12.10(vi)
    assert saddle.polynomials()[0][1] * tau == -(20 * tau**3 + 30 * tau**2 + 9 * tau) / 12
