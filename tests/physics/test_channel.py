import numpy as np
import pytest
from fluids import V_Manning
from hypothesis import given
from hypothesis import strategies as st

from pipeline.physics import channel


def manning_discharge(depth, diameter, slope, n):
    half = np.arccos(1 - 2 * depth / diameter)
    area = diameter**2 / 4 * (half - np.sin(half) * np.cos(half))
    return area * V_Manning(area / (half * diameter), slope, n)


@given(st.floats(1e-6, 0.9999), st.floats(0.02, 1.5), st.floats(1e-4, 0.1))
def test_depth_put_back_gives_the_discharge(fullness, diameter, slope):
    discharge = fullness * channel.capacity(diameter, slope, 0.011)
    depth = channel.normal_depth(discharge, diameter, slope, 0.011)
    assert depth < 0.9382 * diameter
    assert manning_discharge(depth, diameter, slope, 0.011) == pytest.approx(discharge, rel=1e-9)


def test_capacity_is_the_greatest_discharge_and_nothing_lies_past_it():
    most = manning_discharge(np.linspace(0.05, 0.07, 20_001), 0.07, 0.01, 0.009).max()
    assert channel.capacity(0.07, 0.01, 0.009) == pytest.approx(most, rel=1e-8)
    assert np.isnan(channel.normal_depth([1.001 * most, 50 * most], 0.07, 0.01, 0.009)).all()
