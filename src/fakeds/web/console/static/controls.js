// Faults, snapshots, the clock and reset. All of them go through the public control API.

import { newestRequests } from "./requests.js";
import { byId, call, counted, el, icon, redraw, toast } from "./ui.js";

const KINDS = ["fail", "delay", "disconnect", "conflict"];
const fields = byId("faults").elements;
/** The id of the fault that each switch made. Only these follow the form. */
const own = new Map();
const drawn = new Map();
let queue = Promise.resolve();
let pending = 0;
let refresh;

/** Run one action after the other, then show what came of them. */
function act(work) {
  pending += 1;
  queue = queue
    .then(work)
    .catch((error) => toast(error.message, true))
    .then(() => {
      pending -= 1;
      return refresh();
    });
}

function on(id, type, work) {
  byId(id).addEventListener(type, (event) => {
    if (type === "submit") event.preventDefault();
    act(() => work(event.target));
  });
}

function drawList(id, data, item, fallback) {
  if (drawn.get(id) === JSON.stringify(data)) return;
  drawn.set(id, JSON.stringify(data));
  redraw(byId(id), data.map(item), fallback);
}

function removeButton(label, key, work) {
  return el("button", { class: "quiet square", "aria-label": label, "data-key": key, click: () => act(work) }, icon("close"));
}

/** The switches leave LDAP faults alone. */
const isHttp = ({ protocol }) => protocol !== "ldap";

/** A fault may be used up at any moment. */
const removeFault = (id) => call("DELETE", `faults/${id}`).catch((error) => error.status === 404 || Promise.reject(error));

async function addFault(type) {
  const settings = { type, method: fields.method.value || null, path: fields.path.value.trim() || null };
  // Left out, it is the default: once for a conflict, and without end for the rest.
  if (fields.times.value) settings.times = fields.times.valueAsNumber;
  if (type === "fail") settings.status = fields.status.valueAsNumber;
  if (type === "delay") settings.seconds = fields.seconds.valueAsNumber;
  own.set(type, (await call("POST", "faults", settings)).id);
}

async function changeFaults(name, isOn) {
  if (KINDS.includes(name) && isOn) return addFault(name);
  for (const { id, type } of (await call("GET", "faults")).faults.filter(isHttp)) {
    const follows = !KINDS.includes(name) && own.get(type) === id;
    if (follows) await addFault(type);
    if (follows || type === name) await removeFault(id);
  }
}

function faultItem({ id, protocol, type, status, result, seconds, method, operation, path, dn, times, hits }) {
  const what = { fail: `Fail with ${status ?? result}`, delay: `Delay by ${seconds} s`, disconnect: "Disconnect", conflict: "Conflict" }[type];
  const where = [protocol === "ldap" && "LDAP", [method ?? operation].flat().join(", "), path ?? dn].filter(Boolean).join(" ");
  const use = times ? `${times - hits} left` : counted(hits, "hit");
  const scope = where || (type === "conflict" ? "any write" : "any request");
  const text = el("span", {}, el("b", {}, what), el("small", {}, `${scope} · ${use}`));
  return el("li", {}, text, removeButton(`Remove: ${what}`, id, () => removeFault(id)));
}

function snapshotItem({ id }) {
  const path = `snapshots/${encodeURIComponent(id)}`;
  const restore = async () => {
    await call("POST", `${path}/restore`);
    toast(`Restored the snapshot ${id}`);
  };
  return el(
    "li",
    {},
    el("span", {}, id),
    el("button", { class: "quiet", "aria-label": `Restore ${id}`, "data-key": `restore ${id}`, click: () => act(restore) }, "Restore"),
    removeButton(`Delete ${id}`, `delete ${id}`, () => call("DELETE", path)),
  );
}

export function showControls({ faults, now }, snapshots) {
  if (!pending) for (const kind of KINDS) fields[kind].checked = faults.filter(isHttp).some(({ type }) => type === kind);
  drawList("active-faults", faults, faultItem, () => fields.fail);
  drawList("snapshots", snapshots, snapshotItem, () => byId("snapshot").elements.label);
  byId("now").textContent = now.slice(0, 19).replace("T", " ");
}

export const focusFaults = () => fields.fail.focus();

/** `onChange` loads the state again, and never throws. */
export function startControls(onChange) {
  refresh = onChange;
  byId("faults").addEventListener("change", ({ target: { name, checked } }) => act(() => changeFaults(name, checked)));
  on("snapshot", "submit", async (form) => {
    const id = form.elements.label.value.trim();
    if (/^\.\.?$/.test(id)) throw new Error("a browser cannot put that name in a URL; choose another");
    toast(`Took the snapshot ${(await call("POST", "snapshots", id ? { id } : {})).id}`);
    form.reset();
  });
  on("clock", "submit", (form) => call("POST", "clock", { set: form.elements.instant.value.trim() }));
  on("advance", "click", ({ value }) => {
    const [unit, amount] = value?.split(" ") ?? [];
    return unit && call("POST", "clock", { advance: { [unit]: Number(amount) } });
  });
  on("clear-requests", "click", async () => {
    await call("DELETE", "requests");
    if (newestRequests().ldap_after) await call("DELETE", "ldap/requests");
  });
  byId("reset").addEventListener("click", () => byId("reset-dialog").showModal());
  on("confirm-reset", "click", async () => {
    await call("POST", "reset");
    toast("The directory is as it was at the start");
  });
}
