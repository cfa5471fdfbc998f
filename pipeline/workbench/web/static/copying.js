// A text goes to the clipboard. It is shown too, to be read, or copied by hand if that is refused.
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
