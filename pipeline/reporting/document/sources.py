"""The works that a report may cite."""

import re
from dataclasses import dataclass

from pipeline.messages.text import Text, text
from pipeline.reporting.document.citing import italic

_JOURNAL = re.compile(r"(?<=\. )[^.]+?(?=, \d+[(,])")  # it is followed by its volume
_TITLE = re.compile(r"^.+?(?=\. |$)")


@dataclass(frozen=True)
class Source:
    authors: str
    """Each as "Surname, I.", with semicolons between."""
    year: int
    work: str

    @property
    def short(self) -> Text:
        names = [author.split(",")[0].strip() for author in self.authors.split(";")]
        if len(names) > 2:
            return text("report.cite_many", name=names[0], year=self.year)
        return text("report.cite", names=names, year=self.year)

    @property
    def full(self) -> str:
        """The entry in the references. The journal is in italics, or else the title is."""
        found = _JOURNAL.search(self.work) or _TITLE.search(self.work)
        start, stop = found.span() if found else (0, 0)
        work = f"{self.work[:start]}{italic(self.work[start:stop])}{self.work[stop:]}"
        return f"{self.authors.replace(';', ',')} ({self.year}). {work}."


SOURCES = {
    "blasius": Source(
        "Blasius, H.",
        1913,
        "Das Ähnlichkeitsgesetz bei Reibungsvorgängen in Flüssigkeiten. Mitteilungen über "
        "Forschungsarbeiten auf dem Gebiete des Ingenieurwesens, 131, 1–41",
    ),
    "buzzelli": Source(
        "Buzzelli, D.", 2008, "Calculating friction in one step. Machine Design, 80, 54–55"
    ),
    "christiansen": Source(
        "Christiansen, J. E.",
        1942,
        "Irrigation by Sprinkling. California Agricultural Experiment Station, Bulletin 670",
    ),
    "churchill": Source(
        "Churchill, S. W.",
        1977,
        "Friction-factor equation spans all fluid-flow regimes. Chemical Engineering, 84(24),"
        " 91–92",
    ),
    "colebrook": Source(
        "Colebrook, C. F.",
        1939,
        "Turbulent flow in pipes, with particular reference to the transition region between "
        "the smooth and rough pipe laws. Journal of the Institution of Civil Engineers, "
        "11(4), 133–156",
    ),
    "crane": Source(
        "Crane Co.", 2009, "Flow of Fluids through Valves, Fittings and Pipe. Technical Paper 410"
    ),
    "epanet": Source(
        "Rossman, L. A.", 2000, "EPANET 2 Users Manual. U.S. Environmental Protection Agency"
    ),
    "ghanbari": Source(
        "Ghanbari, A.; Farshad, F.; Rieke, H. H.",
        2011,
        "Newly developed friction factor correlation for pipe flow and flow assurance. "
        "Journal of Chemical Engineering and Materials Science, 2, 83–86",
    ),
    "gum": Source(
        "JCGM",
        2008,
        "Evaluation of Measurement Data: Guide to the Expression of Uncertainty in "
        "Measurement. JCGM 100:2008",
    ),
    "haaland": Source(
        "Haaland, S. E.",
        1983,
        "Simple and explicit formulas for the friction factor in turbulent pipe flow. Journal"
        " of Fluids Engineering, 105(1), 89–90",
    ),
    "hazen_williams": Source(
        "Williams, G. S.; Hazen, A.", 1905, "Hydraulic Tables. New York: Wiley"
    ),
    "iso_5167": Source(
        "ISO",
        2022,
        "ISO 5167: Measurement of fluid flow by means of pressure differential devices inserted in "
        "circular cross-section conduits running full, parts 1 to 4",
    ),
    "kell": Source(
        "Kell, G. S.",
        1975,
        "Density, thermal expansivity, and compressibility of liquid water from 0° to 150 °C."
        " Journal of Chemical and Engineering Data, 20(1), 97–105",
    ),
    "manning": Source(
        "Manning, R.",
        1891,
        "On the flow of water in open channels and pipes. Transactions of the Institution of "
        "Civil Engineers of Ireland, 20, 161–207",
    ),
    "moody": Source(
        "Moody, L. F.",
        1944,
        "Friction factors for pipe flow. Transactions of the ASME, 66(8), 671–684",
    ),
    "nikuradse": Source(
        "Nikuradse, J.", 1933, "Strömungsgesetze in rauhen Rohren. VDI-Forschungsheft 361"
    ),
    "patek": Source(
        "Pátek, J.; Hrubý, J.; Klomfar, J.; Součková, M.; Harvey, A. H.",
        2009,
        "Reference correlations for thermophysical properties of liquid water at 0.1 MPa. "
        "Journal of Physical and Chemical Reference Data, 38(1), 21–29",
    ),
    "serghides": Source(
        "Serghides, T. K.",
        1984,
        "Estimate friction factor accurately. Chemical Engineering, 91(5), 63–64",
    ),
    "swamee_jain": Source(
        "Swamee, P. K.; Jain, A. K.",
        1976,
        "Explicit equations for pipe-flow problems. Journal of the Hydraulics Division, "
        "102(5), 657–664",
    ),
    "vatankhah": Source(
        "Vatankhah, A. R.; Kouchakzadeh, S.",
        2008,
        "Discussion of “Turbulent flow friction factor calculation using a mathematically "
        "exact alternative to the Colebrook-White equation”. Journal of Hydraulic "
        "Engineering, 134(8), 1187",
    ),
}
