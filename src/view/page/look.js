// How each state looks. Besides its colour it has a sign, a pattern on surfaces and a dash for lines.

import { make } from "./dom.js";

/** @type {Record<Style, {sign: string, word: string, colour: number[], pattern: number, dash: number[]}>} */
export const LOOKS = {
  added: { sign: "+", word: "Added", colour: [34, 163, 84], pattern: 1, dash: [] },
  modified: { sign: "~", word: "Modified", colour: [240, 180, 20], pattern: 2, dash: [14, 4] },
  removed: { sign: "−", word: "Removed", colour: [222, 58, 52], pattern: 3, dash: [2, 4] },
  unchanged: { sign: "", word: "Unchanged", colour: [205, 209, 214], pattern: 0, dash: [] },
  before: { sign: "↩", word: "Where it was", colour: [150, 110, 20], pattern: 0, dash: [5, 5] },
  conflict: { sign: "!", word: "Conflict", colour: [205, 50, 190], pattern: 4, dash: [10, 3, 2, 3] },
  obsolete: { sign: "?", word: "Obsolete", colour: [120, 90, 220], pattern: 5, dash: [10, 3, 2, 3, 2, 3] },
};
export const SELECTED = [20, 110, 240];

/**
 * @param {Item} item
 * @returns {Style}
 */
export function styleOf(item, change = item.change) {
  return item.conflict ? "conflict" : item.obsolete ? "obsolete" : change;
}

/** @param {Item} item */
export function titleOf(item) {
  return item.class === "File" ? item.id : `${item.class} ${item.name ?? item.id}`;
}

/** @param {Style} style */
export function swatch(style) {
  return make("i", { className: `swatch ${style}`, title: LOOKS[style].word }, LOOKS[style].sign);
}

/** @param {Set<Style>} present */
export function legend(present) {
  const styles = /** @type {Style[]} */ (Object.keys(LOOKS)).filter((style, place) => place < 4 || present.has(style));
  return styles.map((style) => make("span", "", swatch(style), LOOKS[style].word));
}

/**
 * What a pane shows after a step.
 * @param {Item[]} items
 * @param {number} step
 * @param {Set<string>} selection
 * @returns {Shown[]}
 */
export function shownAt(items, step, selection) {
  return items.flatMap((item) => {
    const shapes = item.frames.filter(([from]) => from <= step).map(([, shape]) => shape);
    const [first, now] = [shapes[0] ?? null, shapes.at(-1) ?? null];
    const change = item.since <= step ? item.change : "unchanged";
    const [style, selected] = [styleOf(item, change), selection.has(item.id)];
    const shape = now ?? (change === "removed" ? first : null);
    if (shape === null || (item.void && style === "unchanged" && !selected)) return [];
    const hasMoved = change === "modified" && first !== null && first !== shape;
    const before = hasMoved ? [{ shape: first, item, style: /** @type {Style} */ ("before"), selected: false }] : [];
    return [...before, { shape, item, style, selected }];
  });
}
