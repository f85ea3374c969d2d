// Sending a request as a chosen user, and what an empty request list suggests.

import { comment, fill, responseLines, statusBadge } from "./code.js";
import { shownPath } from "./entry.js";
import { clearError, onSubmit } from "./forms.js";
import { byId, call, copy, el, read, tabList } from "./ui.js";

const form = byId("send-form");
const fields = form.elements;
let welcome = null;
let language = "curl";
/** The path that was last filled in for the user. One that they have typed is kept. */
let suggestedPath = "";

const hasBody = () => !["GET", "DELETE"].includes(fields.method.value);

function showResponse(exchange) {
  byId("send-status").replaceChildren(exchange ? statusBadge(exchange.status) : "");
  byId("send-why").textContent = exchange?.why ?? "";
  fill(byId("send-response"), exchange ? responseLines(exchange) : [comment("The response appears here, with its reason.")]);
}

export async function openSend(user) {
  const { accounts, ...example } = await read("welcome");
  byId("user-names").replaceChildren(...accounts.map(({ name, role }) => el("option", { value: name }, role)));
  if (user || !suggestedPath) fields.user.value = user ?? example.user;
  if (fields.path.value === suggestedPath) {
    suggestedPath = shownPath() ?? example.path;
    fields.path.value = suggestedPath;
  }
  byId("send-body-field").hidden = !hasBody();
  clearError(form);
  showResponse(null);
  byId("send-dialog").showModal();
}

async function send() {
  const settings = Object.fromEntries(new FormData(form));
  if (!hasBody()) settings.body = "";
  showResponse(null);
  showResponse(await call("POST", "console/send", settings));
}

function accountRow({ name, password, role }) {
  const button = el("button", { title: `Send a request as ${name}`, click: () => openSend(name) }, name);
  return el("tr", {}, el("th", { scope: "row" }, button), el("td", {}, el("code", {}, password)), el("td", { class: "muted" }, role));
}

function drawWelcome() {
  byId("welcome").hidden = !welcome;
  byId("accounts").replaceChildren(...(welcome?.accounts ?? []).map(accountRow));
  byId("snippet").textContent = welcome?.[language] ?? "";
}

/** Show or remove the accounts to try and the snippet. */
export async function showWelcome(isWanted) {
  if (isWanted === Boolean(welcome)) return;
  welcome = isWanted ? await read("welcome") : null;
  drawWelcome();
}

onSubmit(form, send);
fields.method.addEventListener("change", () => (byId("send-body-field").hidden = !hasBody()));
tabList(byId("snippet-tabs"), (value) => {
  language = value;
  drawWelcome();
});
byId("copy-snippet").addEventListener("click", () => copy(welcome[language], "the snippet"));
byId("compose").addEventListener("click", () => openSend());
