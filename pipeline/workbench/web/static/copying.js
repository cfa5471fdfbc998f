// Copy a text to the clipboard. Show it too, so that it can be read, or copied by hand.
import { say } from "./requests.js";

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  const box = document.getElementById(button.dataset.copy);
  try {
    if (button.dataset.from) box.value = await (await fetch(button.dataset.from)).text();
  } catch {
    return say(document.getElementById("page").dataset.stopped);
  }
  box.hidden = false;
  box.select();
  const tell = () => (button.nextElementSibling.textContent = button.dataset.copied);
  await navigator.clipboard.writeText(box.value).then(tell, () => {});
});
