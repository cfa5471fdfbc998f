// Picking a run highlights it in the sheet, in the figure and among the results.
import { go } from "./requests.js";

const NEAR = { block: "nearest", inline: "nearest" };
const ofRun = (where, run) => document.querySelector(`${where}[data-runs~="${run}"]`);

function pick(runs) {
  document.querySelectorAll(".picked").forEach((each) => each.classList.remove("picked"));
  for (const run of runs) {
    document.querySelectorAll(`[data-runs~="${run}"]`).forEach((each) => each.classList.add("picked"));
  }
}

async function showRow(run) {
  const plot = document.querySelector(".plot");
  if (plot && !ofRun("td", run)) {
    const elsewhere = new URL(plot.dataset.runAt, location.href);
    elsewhere.searchParams.set("run", run);
    await go(elsewhere.href);
  }
  pick([run]);
  ofRun("tr", run)?.scrollIntoView(NEAR);
  ofRun("td", run)?.scrollIntoView(NEAR);
}

document.addEventListener("focusin", ({ target }) => {
  if (target.matches("#grid td, .plot button")) pick(target.dataset.runs?.split(" ") ?? []);
});

document.addEventListener("click", async (event) => {
  const run = event.target.closest(".plot button, #results tr")?.dataset.runs;
  if (!run) return;
  await showRow(run);
  const cell = !event.detail && ofRun("td", run); // from the keyboard, go on in the sheet
  if (cell) Object.assign(cell, { tabIndex: 0 }).focus();
});

document.addEventListener("keydown", (event) => {
  const way = { ArrowLeft: "previous", ArrowRight: "next" }[event.key];
  const next = way && event.target.matches(".plot button") && event.target[`${way}ElementSibling`];
  if (!next) return;
  [event.target.tabIndex, next.tabIndex] = [-1, 0];
  next.focus();
  ofRun("td", next.dataset.runs)?.scrollIntoView(NEAR);
});

function showAsked() {
  const run = document.querySelector("[data-picked]")?.dataset.picked;
  if (run && ofRun("td", run)) showRow(run);
}

document.addEventListener("redrawn", showAsked);
showAsked();
