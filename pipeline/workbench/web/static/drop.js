// Dropping files anywhere on a form is the same as choosing them in it.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    const form = event.target.closest?.("form[data-drop]");
    if (!form) return;
    form.classList.toggle("over", type === "dragover");
    if (event.target.type === "file" || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    if (type !== "drop") return;
    // On the label of a single file, such as the key, they are that file.
    const own = event.target.closest("label")?.querySelector("input[type=file]");
    const input = own ?? form.querySelector("input[type=file][multiple]");
    input.files = event.dataTransfer.files;
    if (input.multiple && form.dataset.drop === "send") form.requestSubmit();
  });
}
