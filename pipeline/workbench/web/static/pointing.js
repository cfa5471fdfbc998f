// A field waits for its cells, and the next range that is selected on the grid goes to it.
let waiting = null; // the name of that field; "" for another block
let isOwnChoice = false; // whether the user chose it, and not the page

const buttons = () => [...document.querySelectorAll("[data-point]")];
const buttonOf = (name) => buttons().find((each) => each.dataset.point === name);
export const isPointing = () => waiting !== null;

const showGrid = () => document.getElementById("above-grid").scrollIntoView({ block: "nearest" });

function wait(button) {
  waiting = button?.dataset.point ?? null;
  buttons().forEach((each) => (each.ariaPressed = each === button));
  document.body.classList.toggle("pointing", isPointing());
  const hint = document.getElementById("hint");
  if (!hint) return;
  hint.hidden = !button;
  hint.querySelector("b").textContent = button?.dataset.hint ?? "";
}

export function point(cells, goesOn) {
  const form = document.getElementById("pointed");
  const field = (name) => form.elements.namedItem(name);
  Object.assign(field("name"), { value: waiting, disabled: !waiting });
  field("cells").value = cells;
  // A unit that was chosen beforehand counts before the one that the sheet gives.
  const unit = buttonOf(waiting).form?.elements.unit?.selectedOptions[0];
  field("unit").value = unit && !unit.defaultSelected ? unit.value : "";
  field("goes_on").disabled = !goesOn;
  wait(null);
  form.requestSubmit();
}

function stop() {
  const button = buttonOf(waiting);
  isOwnChoice = false;
  wait(null);
  button?.focus();
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("#hint button")) return stop();
  const button = target.closest("[data-point]");
  if (!button) return;
  isOwnChoice = true;
  wait(button);
  document.querySelector("#grid [tabindex='0']")?.focus({ preventScroll: true });
  showGrid();
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && isPointing() && !document.querySelector("dialog[open]")) stop();
});

// A field goes on waiting while others are changed.
document.addEventListener("submit", ({ target }) => {
  if (!isPointing() || target.contains(buttonOf(waiting))) isOwnChoice = false;
});

// The user's choice outlasts a turn to another worksheet. Otherwise the next empty field waits.
function prepare() {
  const isShown = document.querySelector("[name=panel][value=reading]:checked");
  const chosen = isOwnChoice && buttonOf(waiting);
  wait((isShown && (chosen || document.querySelector("[data-next]"))) || null);
}

document.addEventListener("change", ({ target }) => target.name === "panel" && prepare());
document.addEventListener("redrawn", () => {
  const before = waiting;
  prepare();
  // On a phone the fields are below the grid, and a new instrument's cells are wanted up there.
  if (isPointing() && waiting !== before && document.activeElement.name === "way") showGrid();
});
prepare();
