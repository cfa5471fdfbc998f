// The card that opens beside a cell or a button.
import { parse, say } from "./requests.js";

const GAP = 8;
const card = document.getElementById("card");
let anchor = null;

export async function openCard(address, beside) {
  try {
    const answer = parse(await (await fetch(address)).text());
    card.replaceChildren(...(answer.getElementById("trouble") ?? answer.body).childNodes);
  } catch {
    return say(document.getElementById("page").dataset.stopped);
  }
  anchor = beside;
  if (!card.open) card.showModal();
  place();
  card.querySelector("#reason, #caption")?.focus();
}

function place() {
  const [at, own] = [anchor.getBoundingClientRect(), card.getBoundingClientRect()];
  // Over the sheet if there is room, so that the figure stays in view.
  const fitsLeft = at.left > own.width + 2 * GAP;
  const edge = (fitsLeft && anchor.closest(".cells")?.getBoundingClientRect().right) || innerWidth;
  const fitsRight = at.right + own.width + 2 * GAP < edge;
  const left = fitsRight ? at.right + GAP : at.left - own.width - GAP;
  const top = Math.min(at.top, innerHeight - own.height - GAP);
  card.style.inset = `${Math.max(top, GAP)}px auto auto ${Math.max(left, GAP)}px`;
}

card.addEventListener("toggle", () => card.open && place(), true);
card.addEventListener("click", ({ target, clientX, clientY }) => {
  const { left, right, top, bottom } = card.getBoundingClientRect();
  const isInside = left <= clientX && clientX <= right && top <= clientY && clientY <= bottom;
  if (target === card && !isInside) card.close();
});
