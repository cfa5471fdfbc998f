"""The sentences and numbered equations of a method, from the steps that the runs really took."""

import numpy as np

from pipeline.calculation import expression as tree
from pipeline.calculation.expression import Expression, Named, Symbol
from pipeline.calculation.runs import Runs
from pipeline.calculation.steps import AnyStep, Call, Step
from pipeline.experiments.shared import pipe_flow
from pipeline.glossary import quantity
from pipeline.inputs.readings import tap_row
from pipeline.messages.text import Text, Wording, joined, text, texts_of
from pipeline.physics import friction, instruments
from pipeline.reporting.document import Column, Equation, Label
from pipeline.reporting.document.citing import together
from pipeline.reporting.document.composer import Composer
from pipeline.reporting.document.printed_formulas import TERMS, in_symbols, tidied

_t = texts_of("chapter")


def add_equation(left: Expression, right: Expression, page: Composer) -> Text:
    """Add a numbered equation, and one for each of its named terms. Return their citation."""
    right = tidied(right)
    terms = [node for node in tree.walk(right) if isinstance(node, Named)]
    names = [n.name for side in (left, right) for n in tree.walk(side) if isinstance(n, Symbol)]
    for entry in (*map(quantity, names), *(TERMS[t.symbol] for t in terms if t.symbol in TERMS)):
        page.symbols[entry.name] = Label(page.translate(entry.label), entry.symbol, entry.unit)
    lines = [(in_symbols(left), right), *((Symbol(term.symbol), term.term) for term in terms)]
    return together("equation", [page.equation(Equation((a, in_symbols(b)))) for a, b in lines])


def equations(runs: Runs, page: Composer, names: str) -> Text:
    """Add each formula that gave some run one of these quantities. Return their citation.

    A step that only renames a value, such as h_L = Δh, gets no equation. Later formulas are written
    with the original name.
    """
    cited = []
    for name in names.split():
        for step in _steps_taken(runs, name):
            if isinstance(step, Step) and not _needs_no_equation(step):
                arguments = (
                    _original_name(runs, a) if isinstance(a, str) else a for a in step.arguments
                )
                cited.append(add_equation(Symbol(name), Call(step.function, *arguments).tree, page))
    return together("equation", cited)


def _steps_taken(runs: Runs, name: str) -> list[AnyStep]:
    plan, chosen = runs.calculation.plan, runs.calculation.chosen
    taken = np.unique(chosen[name][runs.rows]) if name in plan else ()
    return [plan[name][at] for at in taken if at >= 0]


def _original_name(runs: Runs, name: str) -> str:
    match _steps_taken(runs, name):
        # ``friction_law`` writes each regime's law for f itself.
        case [Step(tree=Symbol(name=earlier))] if name != "f_theory":
            return _original_name(runs, earlier)
    return name


def sentence(key: str, runs: Runs, page: Composer, names: str) -> Wording:
    """Return a sentence that cites these quantities' equations, or "" if no run used any."""
    if not any(_steps_taken(runs, name) for name in names.split()):
        return ""
    return text(key, equations=equations(runs, page, names))


def _needs_no_equation(step: Step) -> bool:
    test = (step.when.function, *step.when.arguments[1:]) if step.when else ()
    is_at_rest = test == (np.equal, 0)
    is_bare = not step.arguments or isinstance(step.tree, Symbol)
    return is_at_rest or is_bare or step.function is instruments.grade_line_fall


def flow_meters(runs: Runs) -> list[Text]:
    firsts = (names[0] for names in pipe_flow.FLOW)
    return [_t(f"meter_{name}") for name in firsts if name in runs.readings]


def flow_readings(runs: Runs, page: Composer) -> list[Column]:
    return page.reading_columns(runs, f"{pipe_flow.FLOW_READINGS} time")


def fluid(runs: Runs, page: Composer) -> Text:
    """Return the sentences that name the fluid, and say where its properties come from."""
    names = [_fluid_name(word) for word in dict.fromkeys(runs["fluid"])]
    properties = [
        _t("property", name=quantity(name).label, value=page.range_of(runs, name, 4))
        for name in ("density", "kinematic_viscosity")
        if runs.has(name)
    ]
    key = "fluid" if properties else "fluid_alone"
    said = _t(key, fluid=names, properties=properties, table=page.cite("table", "inputs"))
    laws = []
    for name, source in (("density", "kell"), ("viscosity", "patek")):
        is_needed = name == "density" or "kinematic_viscosity" in runs.calculation.plan
        if is_needed and (runs.was_computed(name) & (runs["fluid"] == "water")).any():
            laws.append(_t("fluid_law", name=quantity(name).label, source=page.cite_source(source)))
    return joined([said, _t("fluid_laws", laws=laws) if laws else ""], " ")


def _fluid_name(word: str) -> Wording:
    return text(f"choice.{word}") if word in quantity("fluid").known_words else word


def flow(runs: Runs, page: Composer, also: str = "", *, has_regimes: bool = True) -> None:
    """Add the paragraph that leads from the flow's readings to the Reynolds number."""
    timings = runs.readings.inputs.get("time")
    page.say(
        _t(
            "flow",
            meters=flow_meters(runs),
            equations=equations(runs, page, "volume mass discharge"),
        ),
        _t("mean_time") if timings and timings.repeats.shape[1] > 1 else "",
        _t("kinematics", equations=equations(runs, page, f"{also} area velocity reynolds")),
        regimes(runs, page) if has_regimes else "",
    )


def regimes(runs: Runs, page: Composer) -> Text:
    low, high = (page.range_of(runs, name, 4) for name in ("laminar_limit", "turbulent_limit"))
    return _t("regimes", low=low, high=high)


def measured_drop(runs: Runs, page: Composer, name: str) -> list[Wording]:
    """Return the sentences that say how the fall of head between the taps was read."""
    inputs, used = runs.readings.inputs, {step.inputs[0] for step in _steps_taken(runs, name)}
    gauges = [_t("by_gauges")] if "pressure_difference" in used else []
    if used - {"pressure_difference"}:
        is_u_tube = (
            runs.has("manometer_density") and pipe_flow.U_TUBE(runs.calculation.values).any()
        )
        gauges.append(_t("by_u_tube" if is_u_tube else "by_piezometers"))
    names = f"head_difference pressure_difference vertical_head_difference {name}"
    return [
        _t("drop", gauges=gauges, equations=equations(runs, page, names)) if gauges else "",
        _t("tap_row") if tap_row("head", inputs) or tap_row("pressure", inputs) else "",
        _t("inclined") if "vertical_head_difference" in runs.calculation.plan else "",
    ]


def friction_law(runs: Runs, page: Composer) -> list[Wording]:
    """Return a sentence on the friction law of each regime that the runs were in."""
    factor = Symbol("f_theory")
    said: list[Wording] = []
    if (runs["regime"] == "laminar").any():
        law = add_equation(factor, Call(friction.laminar).tree, page)
        said.append(_t("laminar_law", equations=law))
    if np.isin(runs["regime"], ("transitional", "turbulent")).any():
        chosen = runs.readings.options.correlation
        if chosen == "colebrook":
            right = Call(friction.colebrook_pass, friction_factor="f_theory").tree
            law = add_equation(1 / np.sqrt(factor), right, page)
        else:
            law = add_equation(factor, Call(friction.CORRELATIONS[chosen].function).tree, page)
        cited = together("equation", [law, equations(runs, page, "relative_roughness")])
        said.append(_t("turbulent_law", source=page.cite_source(chosen), equations=cited))
    return said


def darcy(runs: Runs, page: Composer, names: str = "head_loss_darcy") -> Text:
    return _t("darcy", equations=equations(runs, page, names))


def hazen_williams(runs: Runs, page: Composer) -> Wording:
    if not runs.has("head_loss_hazen_williams"):
        return ""
    cited = equations(runs, page, "head_loss_hazen_williams")
    return _t("hazen_williams", source=page.cite_source("hazen_williams"), equations=cited)
