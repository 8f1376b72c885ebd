// The trees by object and by operation, and the details of what is selected.

import { button, counted, make } from "./dom.js";
import { LOOKS, styleOf, swatch, titleOf } from "./look.js";

const PAGE = 150;

/** @typedef {{selection: Set<string>, select(ids: string[]): void}} Selector */

/**
 * The first rows, and a button for more.
 * @template Each
 * @param {Each[]} all
 * @param {(each: Each) => HTMLElement} row
 * @returns {HTMLElement[]}
 */
function paged(all, row) {
  const more = button(`Show more of ${all.length - PAGE}`, () => more.replaceWith(...paged(all.slice(PAGE), row)), "more");
  return [...all.slice(0, PAGE).map(row), ...(all.length > PAGE ? [more] : [])];
}

/**
 * @param {Item} item
 * @param {Selector} selector
 */
function itemRow(item, { selection, select }) {
  const summary = item.features.map((feature) => feature[3]).join("; ");
  const words = make("span", "", make("b", "", item.name ?? item.id), " ", make("small", "", item.class), summary && make("em", "", summary));
  const row = make("button", { className: "row", onclick: () => select([item.id]) }, swatch(styleOf(item)), words);
  row.dataset.id = item.id;
  row.ariaPressed = String(selection.has(item.id));
  return row;
}

/**
 * @param {Item} item
 * @param {string} search
 */
function fits(item, search) {
  return [item.id, titleOf(item), item.group, ...item.features.flat()].join(" ").toLowerCase().includes(search);
}

/**
 * A search finds unchanged objects too.
 * @param {Pane} pane
 * @param {string} search
 * @param {Selector} selector
 */
export function objectTree(pane, search, selector) {
  const items = pane.items.filter((item) => (search ? fits(item, search) : styleOf(item) !== "unchanged" || selector.selection.has(item.id)));
  // In a long list the selected objects come first, so that they are on the first page.
  const isFar = items.length > PAGE ? (/** @type {Item} */ item) => Number(!selector.selection.has(item.id)) : () => 0;
  items.sort((a, b) => isFar(a) - isFar(b) || a.since - b.since || titleOf(a).localeCompare(titleOf(b), "en", { numeric: true }));
  const groups = [...Map.groupBy(items, (item) => item.group ?? "Elsewhere")].sort(([a], [b]) => a.localeCompare(b));
  const branch = (/** @type {[string, Item[]]} */ [name, own]) =>
    make("details", { open: true }, make("summary", "", name, make("small", "", String(own.length))), ...paged(own, (item) => itemRow(item, selector)));
  return groups.length ? groups.map(branch) : [make("p", "quiet", search ? "Nothing fits." : "No object changed.")];
}

/**
 * @param {Pane} pane
 * @param {string} search
 * @param {Selector} selector
 */
export function operationTree(pane, search, selector) {
  const items = new Map(pane.items.map((item) => [item.id, item]));
  return pane.steps.flatMap((step, place) => {
    const [words, own] = [`${step.name} ${step.arguments}`, step.operands.flatMap((id) => items.get(id) ?? [])];
    const found = words.toLowerCase().includes(search) ? own : own.filter((item) => fits(item, search));
    if (search && !found.length) return [];
    const summary = make("summary", { onclick: () => selector.select(step.operands) }, `${place + 1}. `, make("code", "", words), make("em", "", step.subject));
    return [make("details", { open: pane.steps.length < 12 || Boolean(search) }, summary, ...paged(found, (item) => itemRow(item, selector)))];
  });
}

/**
 * @param {Pane[]} panes
 * @param {Set<string>} selection
 */
export function details(panes, selection) {
  if (selection.size !== 1) {
    return [make("p", "quiet", selection.size ? `${counted(selection.size, "object")} selected.` : "Select an object in the list or in the picture.")];
  }
  return panes.flatMap((pane) =>
    pane.items.filter((item) => selection.has(item.id)).map((item) => {
      const states = new Set([styleOf(item), item.change].map((style) => LOOKS[style].word));
      const facts = [pane.title.split(":")[0], ...states, item.group, item.id].filter(Boolean).join(" · ");
      const rows = item.features.map(([name, old, now]) => make("tr", "", make("th", "", name), make("td", "old", old), make("td", "new", now)));
      const heading = make("tr", "", ...["Feature", "Old", "New"].map((word) => make("th", "", word)));
      return make("section", "", make("h3", "", titleOf(item)), make("small", "", facts), rows.length > 0 && make("table", "", heading, ...rows));
    }),
  );
}
