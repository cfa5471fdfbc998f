// Make one element like another by changing only what differs, so that focus and scrolling stay.
const SET_BY_USER = new Set(["open", "tabindex"]);

export function morph(old, fresh) {
  const isAlike = old.nodeName === fresh.nodeName && old.id === fresh.id;
  if (!isAlike) return old.replaceWith(fresh);
  if (old.name === "panel") return; // which panel is open is the user's choice
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (!old.isEqualNode(fresh)) {
    copyAttributes(old, fresh);
    const [olds, freshes] = [[...old.childNodes], [...fresh.childNodes]];
    freshes.forEach((child, index) => (olds[index] ? morph(olds[index], child) : old.append(child)));
    olds.slice(freshes.length).forEach((child) => child.remove());
  }
}

function copyAttributes(old, fresh) {
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && !SET_BY_USER.has(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

// After a redraw, reset edited forms to what was saved, unless the user is still typing there.
const edited = new Set();
const unsent = new WeakSet();
document.addEventListener("input", ({ target: { form } }) => {
  if (form) [edited, unsent].forEach((forms) => forms.add(form));
});
document.addEventListener("submit", ({ target }) => unsent.delete(target));
document.addEventListener("redrawn", () => {
  for (const form of edited) {
    const isWanted = unsent.has(form) || document.querySelector("#told .error");
    if (isWanted && form.contains(document.activeElement)) continue;
    form.reset();
    edited.delete(form);
  }
});
