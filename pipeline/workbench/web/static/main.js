import "./copying.js";
import "./drop.js";
import "./lights.js";
import "./points.js";
import { openCard } from "./card.js";
import { showCard } from "./grid.js";
import { go } from "./requests.js";

// Forms and links work without scripts too. Here their responses update the page without a reload.
document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.getAttribute("method") !== "post") return;
  event.preventDefault();
  const body = new FormData(form, event.submitter);
  const isPlain = form.getAttribute("enctype") === null;
  go(form.getAttribute("action"), isPlain ? new URLSearchParams(body) : body);
});

document.addEventListener("change", ({ target }) => {
  const awaitsItsValue = target.name === "unit" && !target.form?.elements.value?.value;
  if (target.form?.matches("[data-auto]") && !awaitsItsValue) target.form.requestSubmit();
});

document.addEventListener("click", async (event) => {
  const opener = event.target.closest("[data-card]");
  if (opener) openCard(opener.dataset.card, opener);
  const link = event.target.closest("a[href^='/']:not([download], [target], [data-files] *)");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  await go(link.href);
  const cell = document.querySelector("td[data-chosen]");
  if (new URL(link.href).searchParams.get("at") && !link.closest("#blocks")) cell?.focus();
  if (link.dataset.open && cell) showCard(cell);
});

document.addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input:not([type]), textarea");
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !isTyping) {
    document.querySelector("#undo button")?.click();
  }
});

// Another tab, or a spreadsheet program, may have changed things meanwhile.
document.addEventListener("visibilitychange", () => {
  const isIdle = !document.querySelector("dialog[open], #told p, #home, #trouble");
  if (!document.hidden && isIdle) go(location.href);
});

// A change may open another panel, as confirming opens Results. A reload must not open it again.
document.addEventListener("redrawn", () => {
  const panel = document.querySelector("[data-turn-to]")?.dataset.turnTo;
  if (!panel) return;
  [...document.getElementsByName("panel")].find((each) => each.value === panel)?.click();
  const address = new URL(location.href);
  address.searchParams.delete("panel");
  history.replaceState(null, "", address);
});

document.body.ariaBusy = "false";
addEventListener("popstate", () => location.hash || location.reload());
document.querySelector("[data-first]")?.focus({ preventScroll: true });
