// Highlight the cells of the proof, and those of the field or sentence under the pointer or focus.
const grid = () => document.getElementById("grid");

function light(kind, cells) {
  document.querySelectorAll(`#grid .${kind}`).forEach((cell) => cell.classList.remove(kind));
  cells.forEach((cell) => cell?.classList.add(kind));
}

function cellsOfSentence({ dataset }) {
  const sheets = JSON.parse(dataset.sheets);
  const here = JSON.parse(dataset.proves).filter((_, at) => sheets[at] === grid().dataset.sheet);
  return here.map((at) => grid().querySelector(`[data-at="${at}"]`));
}

function cellsOfField({ dataset }) {
  const ranges = JSON.parse(dataset.lights).filter(([sheet]) => sheet === grid().dataset.sheet);
  return [...grid().tBodies[0].rows].flatMap((line) =>
    ranges.flatMap(([, top, left, bottom, right]) => {
      const [row, start] = [Number(line.cells[0].textContent) - 1, Number(grid().dataset.left)];
      const cells = [...line.cells].slice(1);
      const isWithin = (_, at) => left <= start + at && start + at <= right;
      return top <= row && row <= bottom ? cells.filter(isWithin) : [];
    }),
  );
}

function follow({ target }) {
  if (!grid()) return;
  const [field, sentence] = ["[data-lights]", "[data-proves]"].map((x) => target.closest?.(x));
  light("lit", field ? cellsOfField(field) : sentence ? cellsOfSentence(sentence) : []);
}

function showProof() {
  const sentences = document.querySelectorAll("details[open] > [data-proves]");
  if (grid()) light("proved", [...sentences].flatMap(cellsOfSentence));
}

// When another block is chosen, scroll the proof's box to that block.
let shownBlock = "0";
function turnToBlock() {
  const proof = document.querySelector("details[data-current]");
  if (!proof || proof.dataset.current === shownBlock) return;
  shownBlock = proof.dataset.current;
  const box = proof.parentElement;
  const below = proof.getBoundingClientRect().top - box.getBoundingClientRect().top;
  box.scrollTop = shownBlock === "0" ? 0 : box.scrollTop + below;
}

document.addEventListener("redrawn", turnToBlock);
document.addEventListener("mouseover", follow);
document.addEventListener("focusin", follow);
document.addEventListener("toggle", showProof, true);
document.addEventListener("redrawn", showProof);
showProof();
