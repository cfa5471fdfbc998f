"""The six experiments: a random rig, its readings, and the columns a student works out."""

import math
from dataclasses import dataclass
from itertools import product
from random import Random
from types import SimpleNamespace as Run
from typing import Any

from . import physics
from .steps import METRES, PASCALS, Steps
from .student import Student

NOMINAL = {15.8: 0.0127, 20.9: 0.01905, 26.6: 0.0254}  # schedule 40: bore in mm to size in m


@dataclass
class Lab:
    settings: dict[str, Any]
    runs: list[Run]  # `cells` holds the readings as typed; the other attributes are SI
    steps: Steps


def pipe(rng: Random, cells: dict[str, Any], bore: float, roughness: float, **more: Any) -> Run:
    eye = rng.uniform(0.975, 1.025)  # with rounding to 3 digits, a chart is read to within 3 %
    return Run(cells=cells, d=bore / 1e3, eps=roughness / 1e3, nominal=NOMINAL.get(bore), eye=eye,
               **more)  # fmt: skip


def time_flow(rng: Random, run: Run, litres: float, speed: float) -> None:
    run.volume = litres / 1e3
    seconds = run.volume / (speed * math.pi * run.d**2 / 4)
    run.times = [round(seconds * rng.uniform(0.94, 1.06), 2) for _ in range(3)]
    run.cells |= {"Volume (L)": litres} | {f"T{i} (s)": t for i, t in enumerate(run.times, 1)}


def friction(rng: Random, s: Student) -> Lab:
    length, litres = rng.choice([0.8, 1, 1.2, 1.5, 2]), rng.choice([3, 5, 10])
    mercury = rng.choice([13550, 13600]) if rng.random() < 0.2 else 0
    gain = mercury / s.rho - 1 if mercury else 1
    settings: dict[str, Any] = {"Length (m)": length, **s.conditions}
    if mercury:
        settings |= {"Manometer fluid": "mercury", "Manometer density (kg/m3)": mercury}
    pipes = [(f"Smooth {i}", bore, 0.0) for i, bore in enumerate(
        sorted(rng.sample([4.5, 6.0, 7.7, 10.9, 15.8, 17.2], rng.randint(1, 4))), 1)]  # fmt: skip
    pipes.append(("Rough", rng.choice([15.2, 15.8, 20.9]), rng.choice([0.046, 0.15, 0.26])))
    runs = []
    for (name, bore, roughness), i in product(pipes, range(5)):
        slowest = 0.9 if mercury else 0.16 if bore < 7 else 0.5
        speed = slowest * (2.6 / slowest) ** (i / 4) * rng.uniform(0.92, 1.08)
        cells = {"Pipe": name, "Diameter (mm)": bore, "Roughness (mm)": roughness}
        run = pipe(rng, cells, bore, roughness, length=length)
        loss = physics.darcy(speed * run.d / s.nu, run.eps / run.d) * length / run.d * speed**2
        drop, low = round(loss / 19.62 / gain * rng.uniform(930, 1120)), rng.randint(40, 400)
        run.drop = drop / 1e3
        cells |= {"Head difference (mm)": drop} if mercury else {
            "H1 (mm)": low + drop, "H2 (mm)": low}  # fmt: skip
        time_flow(rng, run, litres, speed)
        runs.append(run)

    def measured(x: Run) -> float:
        return x.head_loss_measured * x.d / (length * x.velocity_head)

    steps, part = Steps(rng, s), rng.choice(["theory", "theory", "both", "both", "measured"])
    steps.timed(0.75)
    steps.velocity(velocity_from_head=lambda x: not mercury and math.sqrt(2 * s.g * x.drop))
    steps.velocity_head(0.25)
    plain = part != "both" and rng.random() < 0.6
    if part != "measured":
        steps.factor("f" if plain else "f theory|f teori", 0.9)
        steps.darcy("hf" if plain else "hf Darcy")
    if part != "theory":
        steps.add("head_loss_measured", "hf" if plain else "hf measured|hf terukur", METRES,
                  lambda x: x.drop * gain, 0.8,
                  mercury_as_water=lambda x: mercury and x.drop)  # fmt: skip
        steps.add("f_measured", "f" if plain else "f measured|f terukur", {}, measured,
                  fanning_for_darcy=lambda x: measured(x) / 4, **steps.bore(measured))  # fmt: skip
    return Lab(settings, runs, steps)


def valve_elbow(rng: Random, s: Student) -> Lab:
    bore, length, top = rng.choice(list(NOMINAL)), rng.choice([4, 5, 6]), rng.uniform(1.2, 2)
    materials = [("PVC", 0.0015, rng.choice([130, 140]), 0.9), ("Galvanized", 0.15, 110, 1.1)]
    runs = []
    for (material, roughness, c, k), angle in product(materials, range(50, 91, 10)):
        cells = {"Material": material, "Roughness (mm)": roughness, "Hazen-Williams C": c,
                 "Elbow K": k, "Valve angle (deg)": angle}  # fmt: skip
        run = pipe(rng, cells, bore, roughness, length=length, c=c, fittings=[(3, k)])
        speed = top * math.sin(math.radians(angle)) ** 2
        time_flow(rng, run, 5, speed)
        dynamic = s.rho * speed**2 / 2e3
        pressure = dynamic * rng.uniform(13, 15)
        for gauge in range(1, 7):
            cells[f"P{gauge} (kPa)"] = round(pressure, 2)
            pressure -= dynamic * (k if gauge % 2 else 1.8) * rng.uniform(0.9, 1.1)
        runs.append(run)
    steps = Steps(rng, s)
    steps.timed(1)
    steps.add("mass_flow", "Mass flow|Laju aliran massa", {"kg/s": 1, "g/s": 1e-3},
              lambda x: s.rho * x.discharge, 0.6)  # fmt: skip
    steps.velocity()
    steps.velocity_head(0.25)
    steps.factor("f theory|f teori")
    for name in rng.sample(physics.EXPLICIT, rng.randint(0, 5)):
        steps.factor(f"f {name}", named=name)
    steps.darcy("hf Darcy")
    steps.hazen_williams()
    steps.minor()
    for i in range(1, rng.choice([1, 2, 4, 4])):

        def drop(x: Run, i: int = i) -> float:
            return (x.cells[f"P{2 * i - 1} (kPa)"] - x.cells[f"P{2 * i} (kPa)"]) * 1e3

        steps.add(f"pressure_drop_{i}", f"ΔP{i}", PASCALS, drop)
    settings = {"Diameter (mm)": bore, "Length (m)": length, "Elbows": 3}
    return Lab(settings | s.conditions, runs, steps)


def pitot(rng: Random, s: Student) -> Lab:
    air, liquid = round(101325 / (287.05 * (273.15 + s.celsius)), 3), rng.choice([997, 998, 1000])
    settings = {"Fluid": "air", "Temperature (°C)": s.celsius, "Manometer density (kg/m3)": liquid,
                "Diameter (mm)": 44.45, "Outlet diameter (mm)": 88.9, "Length (m)": 1.5,
                "Bend radius (mm)": 101.6, "Bend angle (deg)": 90}  # fmt: skip
    if s.states_water:
        settings["Density (kg/m3)"] = air
    runs = []
    for gap, far, position in product(range(2, rng.randint(4, 5)), [None, 7, 8, 9], [1, 2, 3]):
        # The valve's wake stalls or reverses the flow at the centre.
        span = (10, 16) if not far else (-1.5, 0.5) if position == 2 else (10 - far, 30 - 3 * far)
        head = round(2 * rng.uniform(*span)) / 2
        static = round(2 * (rng.uniform(-5, -2) if far else rng.uniform(30, 36))) / 2
        cells = {"Valve gap (cm)": gap, "Station": "after" if far else "before",
                 "Probe distance (cm)": far, "Position": position,
                 "Dynamic head (mm)": head, "Static head (mm)": static}  # fmt: skip
        runs.append(Run(cells=cells, head=head / 1e3, static=static / 1e3))

    def speed(x: Run, factor: float = 2 * s.g) -> float:
        return math.copysign(math.sqrt(factor * liquid * abs(x.head) / air), x.head)

    steps = Steps(rng, s)
    steps.add("velocity", "Velocity|Kecepatan", {"m/s": 1}, speed,
              missing_2g=lambda x: speed(x, 1),
              power_of_ten=lambda x: speed(x, 2e3 * s.g))  # fmt: skip
    steps.add("pressure", "Pressure|Tekanan", PASCALS, lambda x: liquid * s.g * x.static)
    return Lab(settings, runs, steps)


def hydroponic(rng: Random, s: Student) -> Lab:
    bore, channel, slope = rng.choice([4, 5, 6]), rng.choice([70, 83]), rng.choice([0.01, 0.02])
    settings = {"Diameter (mm)": bore, "Roughness (mm)": 0.0015, "Hazen-Williams C": 130,
                "Distributor diameter (mm)": 17, "Outlet spacing (m)": 0.2,
                "Channel diameter (mm)": channel, "Channel slope": slope,
                "Manning n": 0.009}  # fmt: skip
    runs, top = [], rng.uniform(0.25, 0.45)
    for trial, hose in product(range(1, rng.randint(3, 5)), range(1, rng.randint(5, 7))):
        cells = {"Trial": trial, "Hose": f"PE {hose}", "Length (m)": trial / 2}
        runs.append(pipe(rng, cells, bore, 0.0015, length=trial / 2, c=130))
        time_flow(rng, runs[-1], 0.25, top * trial**-0.7 * 0.98**hose)
    steps = Steps(rng, s)
    steps.timed(1)
    steps.velocity()
    steps.hazen_williams()
    steps.add("energy_slope", "Energy slope|Kemiringan energi", {},
              lambda x: x.head_loss_hazen_williams / x.length, 0.7)  # fmt: skip
    if rng.random() < 0.6:
        steps.velocity_head(0.2)
        steps.factor("f theory|f teori", 0.7)
        steps.darcy("hf Darcy")
    steps.add("flow_depth", "Depth|Kedalaman", METRES,
              lambda x: physics.depth(x.discharge, channel / 1e3, slope, 0.009), 0.6)  # fmt: skip
    return Lab(settings | s.conditions, runs, steps)


def water_main(rng: Random, s: Student) -> Lab:
    inches, tee = rng.choice([3, 4, 6]), rng.choice([0, 0.4])
    radius = round(inches * 0.0254 * rng.uniform(0.7, 1.5), 3)
    settings = {"Diameter (in)": inches, "Material": "galvanized iron", "Roughness (mm)": 0.15,
                "Bend radius (m)": radius, "Tee K": tee, "Check valve K": 2.5}  # fmt: skip
    bend = (0.131 + 1.847 * (inches * 0.0254 / (2 * radius)) ** 3.5) * math.sqrt(45 / 90)
    ks = {"Bends 45": bend, "Mitres 90": 0.946 / 2 + 2.047 / 4, "Tees": tee, "Check valves": 2.5}
    flow, z, bar = inches**2 * rng.uniform(0.25, 0.4), rng.randint(80, 400), rng.uniform(3, 5)
    runs, points = [], "ABCDEF"[: rng.randint(4, 6)]
    for point in points:
        length = None if point == points[-1] else rng.randint(300, 1500)
        counts = [rng.randint(2, 9), rng.randint(0, 2), rng.randint(0, 3), rng.randint(0, 1)]
        flow = round(flow, 2)
        cells = {"Point": point, "Discharge (L/s)": flow, "Elevation (m)": z,
                 "Pressure (bar)": round(bar, 1), "Length (m)": length}  # fmt: skip
        cells |= {name: length and n for name, n in zip(ks, counts, strict=True)}
        runs.append(pipe(rng, cells, inches * 25.4, 0.15, length=length, discharge=flow / 1e3, z=z,
                         fittings=list(zip(counts, ks.values(), strict=True))))  # fmt: skip
        rise = rng.randint(-14, 4)
        bar -= (rise + (length or 0) * 0.4 * flow**2 / inches**5) / 10.2
        flow, z = flow * rng.uniform(0.6, 0.85), z + rise

    def predicted(x: Run) -> float:
        if (up := x.before) is None:
            return x.cells["Pressure (bar)"] * 1e5
        head = up.z - x.z - up.head_loss_total + (up.velocity**2 - x.velocity**2) / (2 * s.g)
        return up.pressure_predicted + s.rho * s.g * head

    steps = Steps(rng, s)
    steps.velocity()
    steps.velocity_head(0.3)
    steps.factor(rng.choice(["f", "f theory|f teori"]), 0.85)
    steps.darcy(rng.choice(["hf", "hf Darcy"]))
    steps.minor()
    steps.add("pressure_predicted", "Predicted pressure|Tekanan prediksi",
              {"bar": 1e5, "kPa": 1e3}, predicted)  # fmt: skip
    return Lab(settings | s.conditions, runs, steps)


def fittings(rng: Random, s: Student) -> Lab:
    small, large = rng.choice([(18.3, 24), (20, 26), (19.6, 28), (20.9, 35.1)])
    widen = (1 - (small / large) ** 2) ** 2
    rig = [("Mitre", small, small, 1.15), ("Elbow", small, small, 0.85),
           ("Expansion", small, large, widen), ("Contraction", large, small, 0.25)]  # fmt: skip
    runs = []
    for (name, inlet, outlet, k), step in product(rig, range(rng.randint(3, 5))):
        flow, high = round(12 + 4 * step + rng.uniform(-1, 1), 1), rng.randint(300, 400)
        # V and its head are those of the smaller bore, to which K refers.
        regain = (small / inlet) ** 4 - (small / outlet) ** 4
        head = (flow / 6e4 / (math.pi * small**2 / 4e6)) ** 2 / 19.62
        drop = round(1e3 * head * (k * rng.uniform(0.92, 1.12) - regain))
        cells = {"Fitting": name, "Diameter (mm)": inlet, "Outlet diameter (mm)": outlet,
                 "Discharge (L/min)": flow, "H1 (mm)": high, "H2 (mm)": high - drop}  # fmt: skip
        runs.append(pipe(rng, cells, small, 0, discharge=flow / 6e4, drop=drop / 1e3,
                         regain=regain))  # fmt: skip
    steps = Steps(rng, s)
    steps.velocity()
    steps.velocity_head(0.6)
    steps.add("head_loss_measured", "hf measured|hf terukur", METRES,
              lambda x: x.drop + x.regain * x.velocity**2 / (2 * s.g), 0.7,
              velocity_head_omitted=lambda x: x.regain and x.drop)  # fmt: skip
    steps.add("k_measured", "K", {}, lambda x: x.head_loss_measured / x.velocity_head)
    return Lab(dict(s.conditions), runs, steps)


LABS = {"friction": friction, "valve-elbow": valve_elbow, "pitot": pitot,
        "hydroponic": hydroponic, "water-main": water_main, "fittings": fittings}  # fmt: skip
