// A drawing, or a plan cut through a building.

import { make } from "./dom.js";
import { fromAbove, section } from "./geometry.js";
import { fitCanvas } from "./gestures.js";
import { LOOKS, SELECTED } from "./look.js";

/** How far below the cut a plan still shows things, in metres. */
const PLAN_DEPTH = 1.6;

/** @typedef {{path: Path2D, isCut: boolean}} Outline */

/**
 * A path measured from the corner of its box, since a canvas has too few digits for map coordinates.
 * @param {number[][]} runs
 * @param {Box} box
 */
function pathOf(runs, [x, y]) {
  const path = new Path2D();
  for (const run of runs) {
    for (let at = 0; at < run.length; at += 2) path[at ? "lineTo" : "moveTo"](run[at] - x, run[at + 1] - y);
  }
  return path;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Flat} flat
 * @param {number} scale
 */
function writeTexts(pen, { texts, box }, scale) {
  // A font's size is about 1.4 times the height of its capitals.
  pen.font = "28px sans-serif";
  for (const [[x, y, height, degrees, across, up], text] of texts.filter(([numbers]) => numbers[2] * scale > 1.5)) {
    const lines = text.split("\n");
    pen.save();
    pen.translate(x - box[0], y - box[1]);
    pen.rotate((degrees * Math.PI) / 180);
    pen.scale(height / 20, -height / 20);
    lines.forEach((line, row) => pen.fillText(line, -across * pen.measureText(line).width, 20 * up + 33 * (row - (1 - up) * (lines.length - 1))));
    pen.restore();
  }
}

/**
 * @param {Shape[]} shapes
 * @returns {Picture}
 */
export function flatPicture(shapes) {
  const canvas = make("canvas", {});
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  /** @type {Map<number, Outline>} */
  const outlines = new Map();
  let lastCut = NaN;

  /** Yields each shape in the order of drawing, after moving the pen's coordinates to that shape. */
  function* placed(/** @type {Drawn} */ { shown, camera, cut }) {
    if (cut !== lastCut) outlines.clear();
    lastCut = cut;
    const scale = canvas.height / 2 / camera.size;
    const rank = (/** @type {Shown} */ each) => (each.selected ? 3 : each.style === "before" ? 1 : each.style === "unchanged" ? 0 : 2);
    for (const each of [...shown].sort((a, b) => rank(a) - rank(b) || shapes[a.shape].box[5] - shapes[b.shape].box[5])) {
      const shape = shapes[each.shape];
      const [x, y] = [canvas.width / 2 + (shape.box[0] - camera.centre[0]) * scale, canvas.height / 2 - (shape.box[1] - camera.centre[1]) * scale];
      const isCut = "points" in shape && shape.box[2] < cut && cut < shape.box[5];
      const isBeyond = "points" in shape && (shape.box[2] > cut + (rank(each) ? PLAN_DEPTH : 0) || shape.box[5] < cut - PLAN_DEPTH);
      if (isBeyond) continue;
      const runs = () => ("runs" in shape ? shape.runs : isCut ? section(shape, cut) : fromAbove(shape));
      const outline = outlines.get(each.shape) ?? { path: pathOf(runs(), shape.box), isCut };
      outlines.set(each.shape, outline);
      pen.setTransform(scale, 0, 0, -scale, x, y);
      yield { ...each, ...outline, shape, scale };
    }
  }

  return {
    canvas,
    draw(drawn) {
      fitCanvas(canvas);
      pen.reset();
      Object.assign(pen, { lineJoin: "round", lineCap: "round" });
      for (const { item, style, selected, path, isCut, shape, scale } of placed(drawn)) {
        const [isQuiet, pixel] = [style === "unchanged" && !selected, devicePixelRatio / scale];
        const colour = selected ? SELECTED : LOOKS[style].colour;
        const shade = isQuiet ? (isCut ? 0.4 : "runs" in shape ? 0.58 : 0.8) : 0.85;
        pen.fillStyle = `rgb(${colour.join()})`;
        if (isCut && style !== "before" && !item.void) pen.fill(path, "evenodd");
        pen.strokeStyle = pen.fillStyle = `rgb(${colour.map((each) => each * shade).join()})`;
        pen.lineWidth = (isQuiet || style === "before" ? 1 : 2.4) * pixel;
        pen.setLineDash(LOOKS[style].dash.map((each) => each * pixel));
        pen.stroke(path);
        if ("texts" in shape) writeTexts(pen, shape, scale);
      }
    },
    pick(x, y, drawn) {
      let found;
      pen.setLineDash([]);
      for (const { item, path, isCut, shape, scale } of placed(drawn)) {
        pen.lineWidth = (8 * devicePixelRatio) / scale;
        const texts = new Path2D();
        for (const [[left, bottom, height, , across, up], text] of "texts" in shape ? shape.texts : []) {
          const width = 0.7 * height * text.length;
          texts.rect(left - shape.box[0] - across * width, bottom - shape.box[1] - up * height, width, height);
        }
        if (pen.isPointInStroke(path, x, y) || pen.isPointInPath(isCut ? path : texts, x, y, "evenodd")) found = item;
      }
      return found;
    },
    close: () => outlines.clear(),
  };
}
