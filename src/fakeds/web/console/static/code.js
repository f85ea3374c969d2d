// LDIF, JSON and headers, as coloured lines of text.

import { el, span } from "./ui.js";

const HIDDEN = "[hidden]";
const JSON_TOKEN = /("(?:[^"\\]|\\.)*")(:)?|\btrue\b|\bfalse\b|\bnull\b|-?\d[\d.e+-]*/g;
const DN = /^[a-z][\w-]*=[^,]+(, ?[a-z][\w-]*=[^,]+)+$/i;

export const entryLink = (dn) => `#${encodeURIComponent(dn)}`;
export const comment = (text) => span("line comment", text);

export function pairLine(name, value, isLink = false) {
  const shown = value === HIDDEN ? span("secret", value) : isLink ? el("a", { href: entryLink(value) }, value) : value;
  return span(name === "dn:" ? "line first" : "line", span("name", name), " ", shown);
}

/** With `links`, a value that looks like a DN leads to its entry. */
export function ldifLines(text, links = false) {
  return text.split("\n").map((line) => {
    const [, name, value] = /^([\w;.-]+::?) (.*)$/.exec(line) ?? [];
    if (name) return pairLine(name, value, links && !/^(entry)?dn:/i.test(name) && DN.test(value));
    return line.startsWith("#") ? comment(line) : span("line", line);
  });
}

function jsonLine(line) {
  const parts = [];
  let done = 0;
  for (const { 0: token, 1: string, 2: colon, index } of line.matchAll(JSON_TOKEN)) {
    const kind = colon ? "name" : string === `"${HIDDEN}"` ? "secret" : string ? "string" : "literal";
    parts.push(line.slice(done, index), span(kind, token));
    done = index + token.length;
  }
  const shown = span("line", ...parts, line.slice(done));
  shown.style.setProperty("--hang", `${line.search(/\S|$/) + 2}ch`);
  return shown;
}

export function bodyLines(text) {
  const isJson = /^[{[]\n/.test(text);
  return text.split("\n").map((line) => (isJson ? jsonLine(line) : span("line", line)));
}

/** Line by line, as a call takes only so many arguments. */
export function fill(pre, lines) {
  const fragment = document.createDocumentFragment();
  for (const line of lines) fragment.append(line);
  pre.replaceChildren(fragment);
}
