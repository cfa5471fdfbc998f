// A field waits for its cells, and the next range that is selected on the grid goes to it.
let waiting = null; // that field's name, or "" for the button "Another like this"
let isUsersChoice = false; // whether the user chose it, and not the page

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
  // A unit that the user chose before pointing overrides the one on the sheet.
  const unit = buttonOf(waiting).form?.elements.unit?.selectedOptions[0];
  field("unit").value = unit && !unit.defaultSelected ? unit.value : "";
  field("goes_on").disabled = !goesOn;
  wait(null);
  form.requestSubmit();
}

function stop() {
  const button = buttonOf(waiting);
  isUsersChoice = false;
  wait(null);
  button?.focus();
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("#hint button")) return stop();
  const button = target.closest("[data-point]");
  if (!button) return;
  isUsersChoice = true;
  wait(button);
  document.querySelector("#grid [tabindex='0']")?.focus({ preventScroll: true });
  showGrid();
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && isPointing() && !document.querySelector("dialog[open]")) stop();
});

// A field goes on waiting while others are changed.
document.addEventListener("submit", ({ target }) => {
  if (!isPointing() || target.contains(buttonOf(waiting))) isUsersChoice = false;
});

// A field that the user chose keeps waiting on another worksheet. Otherwise the next empty one waits.
function prepare() {
  const isShown = document.querySelector("[name=panel][value=reading]:checked");
  const chosen = isUsersChoice && buttonOf(waiting);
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
