// A list of entries that loads a page at a time, and unfolds where entries have children.

import { el, icon, moveByKeys, redraw, setTabStop, span } from "./ui.js";

export class Tree {
  /** The loaded pages of each unfolded entry, by its key. "" is the top. */
  #branches = new Map();
  #rows = new Map();
  #queue = Promise.resolve();
  #selected = null;

  /** `fetchPage(dn, after)` gives {nodes, next}. A flat list does not unfold. */
  constructor(element, { fetchPage, onSelect, isFlat = false }) {
    Object.assign(this, { element, fetchPage, onSelect, isFlat });
    moveByKeys(element, () => [...element.children]);
    element.addEventListener("focusin", ({ target }) => this.#choose(this.#rows.get(target)));
    element.addEventListener("click", ({ target }) => this.#click(target));
    element.addEventListener("keydown", (event) => this.#key(event));
  }

  /** The loaded children of an entry, and the cursor for more. */
  branch(key = "") {
    return this.#branches.get(key);
  }

  focus() {
    this.element.querySelector('[tabindex="0"]')?.focus();
  }

  /** Show these entries at the top, and nothing else. */
  show(page) {
    this.#branches = new Map([["", { dn: "", ...page }]]);
    this.#draw();
  }

  select(key) {
    this.#selected = key;
    for (const [row, { node }] of this.#rows) if (node) row.ariaSelected = node.key === key;
    const row = this.element.querySelector('[aria-selected="true"]');
    setTabStop([...this.element.children], row);
    return row;
  }

  unfold(...nodes) {
    return this.#change(async () => {
      for (const { key, dn } of nodes) {
        if (!this.#branches.has(key)) this.#branches.set(key, { dn, ...(await this.fetchPage(dn, -1)) });
      }
    });
  }

  /** Load again as much as is loaded now. */
  refresh() {
    return this.#change(async () => {
      const branches = this.#branches;
      for (const [key, { dn, nodes }] of branches) {
        const fresh = { dn, nodes: [], next: -1 };
        do await this.#extend(fresh);
        while (fresh.next !== null && fresh.nodes.length < nodes.length);
        branches.set(key, fresh);
      }
    });
  }

  async #extend(branch) {
    if (branch.next === null) return;
    const { nodes, next } = await this.fetchPage(branch.dn, branch.next);
    Object.assign(branch, { nodes: [...branch.nodes, ...nodes], next });
  }

  /** One change at a time, so that a refresh cannot undo a key press. */
  #change(work) {
    const done = this.#queue.then(work).then(() => this.#draw());
    this.#queue = done.catch(() => {});
    return done;
  }

  #toggle(node) {
    return this.#branches.has(node.key) ? this.#change(() => this.#branches.delete(node.key)) : this.unfold(node);
  }

  #choose({ node } = {}) {
    if (node && node.key !== this.#selected) this.onSelect(node);
  }

  #activate(row) {
    const { node, parent } = this.#rows.get(row);
    if (!node) return this.#change(() => this.#extend(this.#branches.get(parent)));
    if (row.ariaExpanded) return this.#toggle(node);
  }

  #click(target) {
    const row = target.closest(".node");
    // A click on the name of an open entry only selects it.
    if (row && (row.ariaExpanded !== "true" || target.closest(".twisty"))) this.#activate(row);
  }

  #key(event) {
    const { key, target: row } = event;
    if (!["Enter", " ", "ArrowLeft", "ArrowRight"].includes(key) || event.altKey || !this.#rows.has(row)) return;
    event.preventDefault();
    const isOpen = row.ariaExpanded === "true";
    if (key === "ArrowRight" && isOpen) row.nextElementSibling?.focus();
    else if (key !== "ArrowLeft" || isOpen) this.#activate(row);
    else [...this.element.children].find((other) => other.dataset.key === this.#rows.get(row).parent)?.focus();
  }

  #row(node, parent, depth, attributes, ...content) {
    const row = el("div", { role: "treeitem", class: "node", "aria-level": depth + 1, tabindex: -1, ...attributes });
    row.append(icon("chevron", "twisty"), ...content.filter(Boolean));
    row.style.setProperty("--depth", depth);
    this.#rows.set(row, { node, parent });
  }

  #add(parent, depth) {
    const { nodes, next } = this.#branches.get(parent);
    for (const node of nodes) {
      const canOpen = node.children > 0 && !this.isFlat;
      const isOpen = canOpen && this.#branches.has(node.key);
      this.#row(
        node, parent, depth,
        { "data-key": node.key, title: node.dn, "aria-expanded": canOpen ? isOpen : null },
        icon(node.kind),
        span("label", node.label),
        span("muted", node.name),
        canOpen && span("count", node.children.toLocaleString("en")),
      );
      if (isOpen) this.#add(node.key, depth + 1);
    }
    if (next !== null) this.#row(null, parent, depth, { class: "node more", "data-key": `${next} more` }, "Show more");
  }

  #draw() {
    const place = [...this.element.children].indexOf(document.activeElement);
    this.#rows = new Map();
    this.#add("", 0);
    const rows = [...this.#rows.keys()];
    redraw(this.element, rows, () => rows[place] ?? rows.at(-1));
    this.select(this.#selected);
  }
}
