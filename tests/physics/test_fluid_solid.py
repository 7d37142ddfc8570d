import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ridgebase.physics.fluid_solid import Seafloor, scatter, two_way_transmission

BASALT = Seafloor(4.5, 2.4, 2.6)
RUBBLE = Seafloor(2.7, 1.2, 2.1)


def boundary_solution(floor, p, incident):
    """Solve the three boundary conditions numerically, from Hooke's law, with z down."""

    def wave(speed, direction, kind, density, vp, vs):
        q = direction * np.sqrt(speed**-2 - p**2 + 0j)
        ux, uz = (p * speed, q * speed) if kind == "P" else direction * speed * np.array([q, -p])
        mu, lame = density * vs**2, density * (vp**2 - 2 * vs**2)
        return np.array(
            [uz, lame * (p * ux + q * uz) + 2 * mu * q * uz, mu * (q * ux + p * uz), ux]
        )

    rock = (floor.density_g_cm3, floor.vp_km_s, floor.vs_km_s)
    sea = (floor.water_density_g_cm3, floor.water_speed_km_s, 0.0)
    leaving = np.column_stack(
        [-wave(sea[1], -1, "P", *sea), wave(rock[1], 1, "P", *rock), wave(rock[2], 1, "S", *rock)]
    )
    arriving = {
        "water": -wave(sea[1], 1, "P", *sea),
        "P": wave(rock[1], -1, "P", *rock),
        "S": wave(rock[2], -1, "S", *rock),
    }[incident]
    amplitude = np.linalg.solve(leaving[:3], -arriving[:3])
    motion = leaving[:, 1:] @ amplitude[1:] + (incident != "water") * arriving
    return [*amplitude, -motion[0], motion[3]]


@pytest.mark.parametrize("floor", [BASALT, RUBBLE])
@pytest.mark.parametrize("incident", ["water", "P", "S"])
def test_coefficients_solve_the_boundary_conditions_beyond_both_critical_angles(floor, incident):
    for p in np.linspace(0, 0.66, 34):
        found = scatter(floor, p, incident)
        values = [found.water, found.p, found.s, found.upward, found.radial]
        np.testing.assert_allclose(values, boundary_solution(floor, p, incident), atol=1e-11)


@given(st.floats(0, 0.66))
def test_energy_is_conserved(p):
    found = scatter(BASALT, p, "water")

    def flux(density, speed):
        return density * speed * np.sqrt(max(1 - (p * speed) ** 2, 0))

    leaving = (
        flux(1.03, 1.5) * abs(found.water) ** 2
        + flux(2.6, 4.5) * abs(found.p) ** 2
        + flux(2.6, 2.4) * abs(found.s) ** 2
    )
    assert leaving == pytest.approx(flux(1.03, 1.5))


def test_two_fluids_give_rayleighs_coefficient():
    p = np.linspace(0, 0.65, 30)
    upper = 1.03 / np.sqrt(1.5**-2 - p**2 + 0j)
    lower = 1.6 / np.sqrt(1.7**-2 - p**2 + 0j)
    reflection = (lower - upper) / (lower + upper)
    mud = Seafloor(1.7, 0.0, 1.6)
    np.testing.assert_allclose(scatter(mud, p, "water").water, reflection, atol=1e-12)
    np.testing.assert_allclose(two_way_transmission(mud, p), 1 - reflection**2, atol=1e-12)


def test_without_water_the_surface_doubles_a_vertical_wave():
    land = Seafloor(4.5, 2.4, 2.6, water_density_g_cm3=0.0)
    assert scatter(land, 0.0, "P").upward == pytest.approx(2)
    assert scatter(land, 0.0, "S").radial == pytest.approx(2)
