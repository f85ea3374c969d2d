// What differs from the start: old and new values, and the same as LDIF.

import { fill, ldifLines } from "./code.js";
import { byId, counted, el, read, span } from "./ui.js";

const TONES = { added: "good", changed: "warn", deleted: "bad" };
const COLUMNS = {
  old: { title: "Old", tag: "del" },
  new: { title: "New", tag: "ins" },
};
const SIDES = { added: ["new"], changed: ["old", "new"], deleted: ["old"] };

function attributeRow(attribute, sides) {
  const cells = sides.map((side) => el("td", {}, ...attribute[side].map((value) => el(COLUMNS[side].tag, {}, value))));
  return el("tr", {}, el("th", { scope: "row" }, attribute.name), ...cells);
}

function entryChange({ dn, kind, attributes }) {
  const sides = SIDES[kind];
  const titles = ["Attribute", ...sides.map((side) => COLUMNS[side].title)];
  const table = el(
    "table",
    {},
    el("thead", {}, el("tr", {}, ...titles.map((title) => el("th", { scope: "col" }, title)))),
    el("tbody", {}, ...attributes.map((attribute) => attributeRow(attribute, sides))),
  );
  return el("div", { class: "change" }, el("h3", {}, span(`status ${TONES[kind]}`, kind), dn), table);
}

byId("changes").addEventListener("click", async () => {
  const [{ count, ldif }, { entries, more }] = await Promise.all([read("changes"), read("differences")]);
  const parts = entries.map(entryChange);
  if (more) parts.push(el("p", { class: "empty" }, `And ${counted(more, "more entry", "more entries")}.`));
  if (!count && !entries.length) parts.push(el("p", { class: "empty" }, "Nothing has changed."));
  byId("differences").replaceChildren(...parts);
  fill(byId("changes-ldif"), ldifLines(ldif.trimEnd()));
  byId("changes-records").hidden = !count;
  // A change to the schema alone shows only in the records.
  byId("changes-records").open = !entries.length;
  byId("changes-dialog").showModal();
});
