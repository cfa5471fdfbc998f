import numpy as np
import pytest
from fluids import fittings as theirs

from pipeline.physics import fittings


@pytest.mark.parametrize("wide", [0.026, 0.04, 0.2])
def test_sudden_changes_of_bore_agree_with_fluids(wide):
    assert fittings.sudden_expansion(0.02, wide) == pytest.approx(theirs.diffuser_sharp(0.02, wide))
    contraction = theirs.contraction_conical_Crane(wide, 0.02, angle=180)
    assert fittings.sudden_contraction(wide, 0.02) == pytest.approx(contraction)


@pytest.mark.parametrize("angle", [8, 20, 44, 60, 120])
def test_cones_agree_with_fluids(angle):
    diffuser = theirs.diffuser_conical(0.02, 0.04, angle=angle, method="Crane")
    assert fittings.conical_expansion(0.02, 0.04, angle) == pytest.approx(diffuser)
    nozzle = theirs.contraction_conical_Crane(0.04, 0.02, angle=angle)
    assert fittings.conical_contraction(0.04, 0.02, angle) == pytest.approx(nozzle)


def test_bend_and_mitre_are_as_the_theses_print_them():
    """fluids has neither Fuller's formula nor Weisbach's."""
    assert fittings.curved_bend(1.75, 4, 90) == pytest.approx(0.139, abs=0.0015)
    assert fittings.curved_bend(0.1016, 0.063, 45) == pytest.approx(0.706, abs=0.002)
    assert fittings.mitre(90) == pytest.approx(0.946 / 2 + 2.047 / 4)


def test_plug_cock_takes_the_opening_and_does_not_extrapolate():
    assert fittings.plug_cock([85, 50, 25]) == pytest.approx([0.05, 17.3, 486])
    assert np.isnan(fittings.plug_cock(20))
