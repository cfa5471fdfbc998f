// Dropping files anywhere on a form is the same as choosing them in it.
for (const form of document.querySelectorAll("form[data-drop]")) {
  const input = form.querySelector("input[type=file]");
  for (const type of ["dragover", "dragleave", "drop"]) {
    form.addEventListener(type, (event) => {
      form.classList.toggle("over", type === "dragover");
      if (event.target.type === "file" || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      if (type !== "drop") return;
      input.files = event.dataTransfer.files;
      if (form.dataset.drop === "send") form.requestSubmit();
    });
  }
}
