"""network.inp, for EPANET."""

import re
from collections.abc import Iterable

import numpy as np

from pipeline.reporting.document import Network

_WATER_AT_20 = 1.1e-5 * 0.3048**2  # m²/s: EPANET takes viscosity as a multiple of this


def as_inp(network: Network, title: str) -> bytes:
    """A reservoir holds the first point's head, and what leaves each reach is drawn at its end."""
    nodes = _identifiers(["Source", *network.nodes])
    demands = 1000 * np.r_[0, -np.diff(network.discharges)]
    demands[-1] += 1000 * network.discharges[-1]
    # A pipe of no length joins the reservoir to the first point, which can then show a pressure.
    pipes = zip(
        np.r_[0.001, np.diff(network.chainages)],
        1000 * np.r_[network.diameters[0], network.diameters],
        1000 * np.r_[network.roughnesses[0], network.roughnesses].clip(1e-9),
        np.r_[0, network.loss_coefficients],
        strict=True,
    )
    offset = 0.02 * network.chainages[-1]
    sections: dict[str, Iterable[Iterable[str | float]]] = {
        "TITLE": [[re.sub(r"[^\w ,.()-]", " ", title)]],
        "JUNCTIONS": zip(nodes[1:], network.elevations, demands, strict=True),
        "RESERVOIRS": [[nodes[0], network.inlet_head]],
        "PIPES": [[f"P{n}", nodes[n], nodes[n + 1], *pipe, "Open"] for n, pipe in enumerate(pipes)],
        "OPTIONS": [
            ["Units", "LPS"],
            ["Headloss", "D-W"],
            ["Accuracy", 1e-5],
            ["Specific Gravity", network.density / 1000],
            ["Viscosity", network.kinematic_viscosity / _WATER_AT_20],
        ],
        "COORDINATES": zip(nodes, np.r_[-offset, network.chainages], [0] * len(nodes), strict=True),
        "END": [],
    }
    lines = []
    for name, rows in sections.items():
        written = ("  ".join(c if isinstance(c, str) else f"{c:.10g}" for c in row) for row in rows)
        lines += [f"[{name}]", *written, ""]
    return "\n".join(lines).encode("ascii", errors="replace")


def _identifiers(names: list[str]) -> list[str]:
    """EPANET's names are distinct, short, and free of spaces and punctuation."""
    taken: dict[str, str] = {}
    for number, name in enumerate(names):
        plain = re.sub(r"[^A-Za-z0-9_.-]", "_", name)[:24] or "_"
        plain = f"{plain}_{number}" if plain.upper() in taken else plain
        taken[plain.upper()] = plain
    return list(taken.values())
