import fluids
import numpy as np
import pytest
from iapws import IAPWS95

from pipeline.physics import fluid


@pytest.mark.parametrize("celsius", [1, 4, *range(10, 100, 10), 95])
def test_water_is_within_a_thousandth_of_iapws(celsius):
    water = IAPWS95(T=celsius + 273.15, P=0.101325)
    density = fluid.water_density(celsius)
    assert density == pytest.approx(water.rho, rel=1e-3)
    assert fluid.water_viscosity(celsius) / density == pytest.approx(water.nu, rel=1e-3)


@pytest.mark.parametrize("height", [0, 2000])
def test_air_is_that_of_the_standard_atmosphere(height):
    air = fluids.ATMOSPHERE_1976(height)
    ours = fluid.air_density(air.T - 273.15, air.P), fluid.air_viscosity(air.T - 273.15)
    np.testing.assert_allclose(ours, (air.rho, air.mu), rtol=1e-4)
