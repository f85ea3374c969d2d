// Importing LDIF. A file is sent as it is, so that its passwords are never shown.

import { clearError, onSubmit } from "./forms.js";
import { byId, call, counted, el, toast } from "./ui.js";

const form = byId("import-form");
const { text, file } = form.elements;

async function load() {
  byId("import-warnings").replaceChildren();
  if (!file.files.length && !text.value.trim()) throw new Error("Paste some LDIF, or choose a file.");
  const { entries, warnings } = await call("POST", "console/import", file.files[0] ?? new Blob([text.value]));
  form.reset();
  byId("import-warnings").replaceChildren(...warnings.map((warning) => el("li", {}, warning)));
  if (!warnings.length) byId("import-dialog").close();
  toast(`Imported. The directory has ${counted(entries, "entry", "entries")}`);
}

onSubmit(form, load, () => (file.files.length ? file : text));
// The text and the file are alternatives: whichever came last is imported.
text.addEventListener("input", () => (file.value = ""));
file.addEventListener("change", () => clearError(form));
byId("import").addEventListener("click", () => {
  clearError(form);
  byId("import-warnings").replaceChildren();
  byId("import-dialog").showModal();
});
