"""Each equation's expected line is what a person would type for it."""

from xml.etree.ElementTree import fromstring

import pytest

from pipeline.ingest.cells.reports.equations import from_mathml, from_word

X, THREE = "<t>x</t>", "<t>3</t>"
HALF = "<f><num><t>1</t></num><den><t>2</t></den></f>"
N = "<mn>{}</mn>".format


@pytest.mark.parametrize(
    ("xml", "typed"),
    [
        (f"<rad><deg/><e>{X}</e></rad>", "√(x)"),
        (f"<rad><deg>{THREE}</deg><e>{X}</e></rad>", "(x)^(1/3)"),
        (f"<sSup><e>{THREE}</e><sup><t>o</t></sup></sSup>", "3°"),
        (f"<sSup><e>{HALF}</e><sup>{THREE}</sup></sSup>", "(1/2)^3"),
        (f"<d><e>{X}</e></d>", "(x)"),
        (f'<d><dPr><begChr val="|"/><endChr val="|"/></dPr><e>{X}</e></d>', "|x|"),
        (f"<func><fName><t>log</t></fName><e>{X}</e></func>", "log(x)"),
        (f"<bar><e>{X}</e></bar>", "x\u0304"),
        (f"<acc><e>{X}</e></acc>", "x"),
        (f"<oMath>{THREE}<del>{THREE}</del></oMath>", "3"),
    ],
)
def test_an_equation_of_word(xml, typed):
    assert from_word(fromstring(xml)).strip() == typed


@pytest.mark.parametrize(
    ("xml", "typed"),
    [
        (f"<msup>{N(5)}{N(2)}</msup><annotation>5^2</annotation>", "5^2"),
        (f"<msubsup><mi>v</mi>{N(1)}{N(1.85)}</msubsup>", "v1^(1.85)"),
        (f"<msqrt>{N(2)}<mi>g</mi></msqrt>", "√(2g)"),
        (f"<mroot>{N(8)}{N(3)}</mroot>", "(8)^(1/3)"),
        ("<mover><mi>t</mi><mo>¯</mo></mover>", "t\u0304"),
        (f"<mfenced>{N(4)}</mfenced><mspace/><mi>m</mi>", "(4) m"),
        (f"<mtable><mtr>{N(1)}</mtr><mtr>{N(2)}</mtr></mtable>", "1\n2"),
    ],
)
def test_an_equation_of_libreoffice(xml, typed):
    assert from_mathml(fromstring(f"<math>{xml}</math>")).strip() == typed
