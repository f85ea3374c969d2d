// On a phone, one panel shows at a time. In a wider window the choice has no effect.

import { byId, tabList } from "./ui.js";

export const showPanel = tabList(byId("panel-tabs"), (name) => {
  document.querySelector("main").dataset.panel = name;
});
