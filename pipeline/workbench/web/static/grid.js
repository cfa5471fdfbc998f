// Moving about a sheet's cells, and selecting a range of them, by mouse, touch or keys.
import { openCard } from "./card.js";
import { isPointing, point } from "./pointing.js";
import { go } from "./requests.js";

const STEPS = {
  ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1],
  PageUp: [-10, 0], PageDown: [10, 0], Home: [0, -Infinity], End: [0, Infinity],
};
let corner = null; // where the selection began
let isDragging = false;
let isTouch = false;
let hasFirstTap = false; // dragging a finger scrolls, so a range is chosen by tapping its two ends
let revealed = "";

const grid = () => document.getElementById("grid");
const cellOf = (event) => event.target.closest?.("#grid td");
const placeOf = (cell) => [cell.parentElement.sectionRowIndex, cell.cellIndex];
const within = (value, low, high) => Math.max(low, Math.min(value, high));

function cellAt(row, column) {
  const rows = grid().tBodies[0].rows;
  const cells = rows[within(row, 0, rows.length - 1)].cells;
  return cells[within(column, 1, cells.length - 1)];
}

function select(cell, isExtended) {
  grid().querySelectorAll(".selected").forEach((each) => each.classList.remove("selected"));
  if (!isExtended || !corner?.isConnected || grid().dataset.pickAt) corner = cell;
  const [[top, left], [bottom, right]] = corners(cell);
  for (let row = top; row <= bottom && corner !== cell; row++) {
    for (let column = left; column <= right; column++) cellAt(row, column).classList.add("selected");
  }
  makeCurrent(cell);
  cell.focus();
}

function corners(cell) {
  const [one, other] = [placeOf(corner), placeOf(cell)];
  return [Math.min, Math.max].map((end) => one.map((at, axis) => end(at, other[axis])));
}

// The grid is one stop for the Tab key.
function makeCurrent(cell) {
  grid().querySelectorAll("[tabindex='0']").forEach((each) => (each.tabIndex = -1));
  cell.tabIndex = 0;
}

function open(cell) {
  const { cardAt, pickAt } = grid().dataset;
  if (pickAt && !cell.matches(".header")) return go(`${pickAt}&at=${cell.dataset.at}`);
  const [first, last] = corners(cell).map((place) => cellAt(...place));
  const cells = [...new Set([first.dataset.at, last.dataset.at])].join(":");
  if (!isPointing()) return openCard(`${cardAt}&at=${cells}`, cell);
  const reachesTheEnd = first !== last && !last.parentElement.nextElementSibling;
  point(cells, reachesTheEnd && "goesOn" in grid().dataset);
}

export function showCard(cell) {
  select(cell, false);
  openCard(`${grid().dataset.cardAt}&at=${cell.dataset.at}`, cell);
}

function tap(cell) {
  select(cell, hasFirstTap);
  cell.classList.add("selected");
  if (hasFirstTap) open(cell);
  hasFirstTap = !hasFirstTap;
}

document.addEventListener("pointerdown", (event) => {
  isTouch = event.pointerType === "touch";
  if (!cellOf(event) && event.target.closest("button, a")) hasFirstTap = false;
});

document.addEventListener("mousedown", (event) => {
  if (!cellOf(event) || event.button) return;
  event.preventDefault();
  if (isTouch && isPointing()) return tap(cellOf(event));
  isDragging = true;
  select(cellOf(event), event.shiftKey);
});

document.addEventListener("mouseover", (event) => {
  if (isDragging && cellOf(event)) select(cellOf(event), true);
});

document.addEventListener("mouseup", () => {
  if (isDragging) open(grid().querySelector("[tabindex='0']"));
  isDragging = false;
});

// A click on a column's letter opens its first header. A screen reader's click has detail 0.
document.addEventListener("click", (event) => {
  const letter = event.target.closest("#grid thead th");
  const header = letter && `#grid td.header:nth-child(${letter.cellIndex + 1})`;
  const cell = header ? document.querySelector(header) : !event.detail && cellOf(event);
  if (!cell) return;
  select(cell, false);
  open(cell);
});

document.addEventListener("keydown", (event) => {
  const [cell, step] = [cellOf(event), STEPS[event.key]];
  if (!cell || !(step || event.key === "Enter" || event.key === " ")) return;
  event.preventDefault();
  const [row, column] = placeOf(cell);
  if (step) return select(cellAt(row + step[0], column + step[1]), event.shiftKey);
  if (!grid().querySelector(".selected")) corner = cell;
  open(cell);
});

// Only the grid is scrolled, so that on a phone the rest of the page stays where it is.
function reveal(cell) {
  const box = grid().parentElement;
  const [at, seen] = [cell.getBoundingClientRect(), box.getBoundingClientRect()];
  if (at.top < seen.top || at.bottom > seen.bottom - at.height) {
    box.scrollTop += at.top - seen.top - seen.height / 4;
  }
  if (at.left < seen.left || at.right > seen.right) {
    box.scrollLeft += at.left - seen.left - seen.width / 2;
  }
}

function prepare() {
  hasFirstTap = false;
  const find = (which) => document.querySelector(`#grid td${which}`);
  const cell = find("[data-chosen]") ?? find("[tabindex='0']") ?? find(".header") ?? find("");
  if (!cell) return;
  const subject = `${grid().dataset.cardAt} ${cell.dataset.at}`;
  if (subject !== revealed) reveal(cell);
  revealed = subject;
  makeCurrent(cell);
}

document.addEventListener("redrawn", prepare);
prepare();
