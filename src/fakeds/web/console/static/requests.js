// The journal, newest first.

import { bodyLines, comment, fill, pairLine } from "./code.js";
import { byId, copy, el, moveByKeys, read, setTabStop, span } from "./ui.js";

const [list, filter, onlyReasons] = ["requests", "request-filter", "only-reasons"].map(byId);
/** Each request and its row by id, oldest first. */
const rows = new Map();
let newest = 0;

export const newestRequest = () => newest;
const visible = () => [...list.querySelectorAll("li:not([hidden]) > button")];
export const focusRequests = () => (list.querySelector('li:not([hidden]) > [tabindex="0"]') ?? filter).focus();

function badge(status) {
  const tone = !status || status >= 500 ? "bad" : status >= 400 ? "warn" : "good";
  return el("span", { class: `status ${tone}`, title: status ? null : "No answer" }, String(status || "---"));
}

function decoded(target) {
  try {
    return decodeURI(target);
  } catch {
    return target;
  }
}

function messageLines({ headers, body }) {
  const lines = Object.entries(headers).map(([name, value]) => pairLine(`${name}:`, value));
  return body ? [...bodyLines(body), span("line"), ...lines] : lines;
}

async function open(id) {
  const found = await read("request", { id });
  byId("request-status").replaceChildren(badge(found.status));
  byId("request-title").textContent = `${found.method} ${decoded(found.path)}`;
  byId("request-why").textContent = found.why;
  const query = [...new URLSearchParams(found.query)].map(([name, value]) => pairLine(`?${name} =`, value));
  fill(byId("request-sent"), [...query, ...(query.length ? [span("line")] : []), ...messageLines(found)]);
  fill(byId("request-answer"), found.status ? messageLines(found.response) : [comment("No answer was sent.")]);
  byId("curl").textContent = found.curl;
  byId("request-dialog").showModal();
}

function row({ id, status, method, target, user, duration, time, why }, isFresh) {
  const keydown = async ({ key, ctrlKey, metaKey }) => {
    if (key === "c" && !ctrlKey && !metaKey) await copy((await read("request", { id })).curl, "as curl");
  };
  const button = el(
    "button",
    { class: isFresh ? "request fresh" : "request", tabindex: -1, click: () => open(id), keydown },
    badge(status),
    span("method", method),
    span("target", decoded(target)),
    span("user muted", user),
    span("figure muted", duration < 1 ? `${(duration * 1000).toFixed(duration < 0.01 ? 1 : 0)} ms` : `${duration.toFixed(1)} s`),
    span("figure muted", time.slice(11, 19)),
    why && span("why", why),
  );
  button.addEventListener("animationend", () => button.classList.remove("fresh"));
  return el("li", {}, button);
}

function applyFilter() {
  const words = filter.value.toLowerCase().split(/\s+/);
  for (const { item, text, why } of rows.values()) {
    item.hidden = (onlyReasons.checked && !why) || !words.every((word) => text.includes(word));
  }
  const shown = visible();
  setTabStop(shown);
  byId("request-count").textContent = shown.length < rows.size ? `${shown.length} of ${rows.size}` : rows.size;
  byId("no-requests").hidden = shown.length > 0;
  byId("no-requests").textContent = rows.size
    ? "No request fits the filter."
    : "Requests appear here as they arrive, each refusal with its reason.";
}

/** For a server that has started anew, and counts from 1 again. */
export function forgetRequests() {
  newest = 0;
  showRequests({ requests: [], oldest: null });
}

export function showRequests({ requests, oldest }) {
  const gone = [...rows.keys()].filter((id) => oldest === null || id < oldest);
  if (!gone.length && !requests.length) return;
  const hadFocus = list.contains(document.activeElement);
  for (const id of gone) {
    rows.get(id).item.remove();
    rows.delete(id);
  }
  for (const each of requests) {
    const text = [each.status, each.method, decoded(each.target), each.user, each.why].join(" ").toLowerCase();
    rows.set(each.id, { item: row(each, newest > 0), text, why: each.why });
    list.prepend(rows.get(each.id).item);
  }
  newest = requests.at(-1)?.id ?? newest;
  applyFilter();
  if (hadFocus && !list.contains(document.activeElement)) focusRequests();
}

moveByKeys(list, visible);
for (const field of [filter, onlyReasons]) field.addEventListener("input", applyFilter);
byId("copy-curl").addEventListener("click", () => copy(byId("curl").textContent, "as curl"));
applyFilter();
