// A comparison: the lists, one picture for each side, and their controls.

import { button, counted, fill, make, menu, switcher } from "./dom.js";
import { flatPicture } from "./flat.js";
import { around } from "./geometry.js";
import { axesOf, steerCamera } from "./gestures.js";
import { details, objectTree, operationTree } from "./lists.js";
import { legend, shownAt, styleOf } from "./look.js";
import { solidPicture } from "./solid.js";

/** The height of a plan cut above the floor, in metres. */
const CUT = 1.2;

export class Comparer {
  element = make("div", "comparer");
  /** @type {ChangeReport} */
  report = { title: "", files: {} };
  /** @type {Shape[] | undefined} */
  shapes;
  /** @type {{picture: Picture, pane: Pane, step: number}[]} */
  sides = [];
  /** @type {Camera} */
  camera = { centre: [0, 0, 0], size: 0, yaw: 0, pitch: 0 };
  /** @type {Set<string>} */
  selection = new Set();
  path = "";
  mode = "3D";
  by = "By object";
  group = "";
  search = "";
  xray = true;
  cut = 0;
  frame = 0;
  parts = { tree: make("div", "tree"), details: make("div", "details"), tools: make("div", "tools"), stage: make("div", "stage"), legend: make("div", "legend") };

  constructor() {
    new ResizeObserver(() => this.draw()).observe(this.parts.stage);
  }

  get panes() {
    return this.report.files[this.path]?.panes ?? [];
  }

  get isBuilding() {
    return this.report.files[this.path]?.format === "ifc";
  }

  /**
   * The lists show at once, and the pictures when their shapes are there.
   * @param {ChangeReport} report
   * @param {Promise<Shape[]>} shapes
   */
  async show(report, shapes, keepsCamera = false) {
    const paths = Object.keys(report.files).sort((a, b) => Number(report.files[a].format === "plain") - Number(report.files[b].format === "plain"));
    Object.assign(this, { report, shapes: undefined, path: paths.includes(this.path) ? this.path : (paths[0] ?? "") });
    if (!keepsCamera) Object.assign(this, { group: "", selection: new Set(), camera: { ...this.camera, size: 0 } });
    const search = make("input", { type: "search", placeholder: "Search", ariaLabel: "Search", value: this.search });
    search.oninput = () => this.list({ search: search.value.toLowerCase() });
    const files = menu("File", paths, this.path, (path) => this.open(path));
    const by = switcher(["By object", "By operation"], this.by, (choice) => this.list({ by: choice }));
    const { tree, tools, stage } = this.parts;
    const picture = make("div", "picture", tools, stage, this.parts.legend);
    fill(this.element, paths.length ? make("aside", "", make("div", "choices", files, by, search), tree, this.parts.details) : make("p", "quiet", "No changes."), paths.length > 0 && picture);
    this.list({});
    if (!keepsCamera) fill(stage, make("p", "quiet", "Loading the geometry…"));
    const loaded = await shapes;
    if (this.report !== report) return;
    this.shapes = loaded;
    this.build(!this.camera.size);
  }

  /** @param {string} path */
  open(path) {
    this.element.querySelectorAll("option").forEach((option) => option.value === path && (option.selected = true));
    this.list({ path, group: "", selection: new Set() });
    this.build(true);
  }

  /** @param {Partial<Comparer>} changes */
  list(changes) {
    Object.assign(this, changes);
    const selector = { selection: this.selection, select: (/** @type {string[]} */ ids) => this.select(ids) };
    const tree = this.by === "By object" ? objectTree : operationTree;
    const part = (/** @type {Pane} */ pane) => {
      const counts = ["added", "modified", "removed"].map((change) => `${pane.items.filter((item) => item.change === change).length} ${change}`);
      const unmeshed = pane.unmeshed ? [`${counted(pane.unmeshed, "element")} could not be drawn. Changes to them are listed all the same.`] : [];
      const notes = [counts.join(" · "), ...pane.notes, ...unmeshed].map((note) => make("p", "quiet", note));
      return make("section", "", pane.title && make("h3", "", pane.title), ...notes, ...tree(pane, this.search, selector));
    };
    fill(this.parts.tree, ...this.panes.map(part));
    fill(this.parts.details, ...details(this.panes, this.selection));
  }

  /** @param {string[]} ids */
  select(ids) {
    const rows = () => [...this.parts.tree.querySelectorAll(/** @type {"button"} */ (".row"))];
    this.selection = new Set(ids);
    if (ids.length === 1 && !rows().some((row) => row.dataset.id === ids[0])) this.list({});
    for (const row of rows()) row.ariaPressed = String(this.selection.has(row.dataset.id ?? ""));
    if (ids.length === 1) rows().find((row) => row.ariaPressed === "true")?.scrollIntoView({ block: "nearest" });
    fill(this.parts.details, ...details(this.panes, this.selection));
    this.draw();
  }

  /** @param {(item: Item) => boolean} isWanted */
  boxes(isWanted) {
    const items = this.panes.flatMap((pane) => pane.items).filter(isWanted);
    return items.flatMap((item) => item.frames.flatMap(([, shape]) => (shape === null || !this.shapes ? [] : [this.shapes[shape].box])));
  }

  /** @param {Box[]} boxes */
  fit(boxes) {
    const [box, canvas] = [around(boxes), this.sides[0]?.picture.canvas];
    const half = [0, 1, 2].map((axis) => (box[axis + 3] - box[axis]) / 2);
    const [across, up] = axesOf(this.camera).map((axis) => half.reduce((sum, each, place) => sum + Math.abs(each * axis[place]), 0));
    const size = 1.08 * Math.max(up, (across * (canvas?.clientHeight || 1)) / (canvas?.clientWidth || 1)) || 1;
    Object.assign(this.camera, { centre: half.map((each, axis) => box[axis] + each), size });
    this.draw();
  }

  /** Shows one storey or layer, or all. A plan is cut through the chosen storey, or else the one with most changes. */
  filter(/** @type {string} */ group, refits = false) {
    const changed = Map.groupBy(this.panes.flatMap((pane) => pane.items).filter((item) => item.group && item.change !== "unchanged"), (item) => item.group);
    const storey = group || [...changed].sort((a, b) => b[1].length - a[1].length)[0]?.[0];
    const isOn = (/** @type {Item} */ item) => !item.void && (!storey || item.group === storey);
    const upright = this.boxes((item) => isOn(item) && /Wall|Column/.test(item.class));
    const floors = (upright.length ? upright : this.boxes(isOn)).map((box) => box[2]).sort((a, b) => a - b);
    Object.assign(this, { group, cut: (floors[floors.length >> 1] ?? 0) + CUT });
    // The terrain is left out, or the building would appear small.
    if (refits) this.fit(this.boxes((item) => !item.void && !/IfcSite|IfcGeographicElement/.test(item.class) && (!group || item.group === group)));
    this.draw();
  }

  /** @param {boolean} refits */
  build(refits) {
    const { shapes, parts } = this;
    if (!shapes) return;
    this.sides.splice(0).forEach((side) => side.picture.close());
    const hasShapes = this.boxes(() => true).length > 0;
    const figures = this.panes.map((pane) => (hasShapes ? this.figure(pane, shapes) : make("pre", "lines", pane.lines ?? "This file has no picture.")));
    fill(parts.stage, ...figures);
    const all = this.isBuilding ? "All storeys" : "All layers";
    const groups = [...new Set(this.panes.flatMap((pane) => pane.items.flatMap((item) => (item.frames.length && item.group ? item.group : []))))];
    const xray = make("input", { type: "checkbox", checked: this.xray, onchange: () => [(this.xray = xray.checked), this.draw()] });
    const isChange = (/** @type {Item} */ item) => (this.selection.size ? this.selection.has(item.id) : styleOf(item) !== "unchanged");
    fill(
      parts.tools,
      this.isBuilding && switcher(["3D", "Plan"], this.mode, (mode) => [(this.mode = mode), this.build(true)]),
      menu(all, [all, ...groups.sort()], this.group, (group) => this.filter(group === all ? "" : group)),
      button("Fit all", () => this.filter(this.group, true)),
      button("Zoom in", () => this.boxes(isChange).length && this.fit(this.boxes(isChange))),
      this.isBuilding && this.mode === "3D" && make("label", "", xray, "See through"),
    );
    parts.tools.hidden = parts.legend.hidden = !hasShapes;
    this.filter(this.group, refits);
  }

  /**
   * @param {Pane} pane
   * @param {Shape[]} shapes
   */
  figure(pane, shapes) {
    const solid = this.isBuilding && this.mode === "3D" ? solidPicture(shapes, pane.items) : undefined;
    const side = { picture: solid ?? flatPicture(shapes), pane, step: pane.steps.length };
    if (!solid) Object.assign(this.camera, { yaw: 0, pitch: Math.PI / 2 });
    else if (!this.camera.size || this.camera.pitch === Math.PI / 2) Object.assign(this.camera, { yaw: 0.6, pitch: 0.5 });
    this.sides.push(side);
    steerCamera(side.picture.canvas, this.camera, {
      orbits: Boolean(solid),
      moved: () => this.draw(),
      clicked: (x, y) => this.select([side.picture.pick(x, y, this.drawn(side)) ?? []].flat().map((item) => item.id)),
    });
    const slider = make("input", { type: "range", ariaLabel: "Step", min: "0", max: String(side.step), value: String(side.step) });
    const caption = make("output", "");
    const describe = () => {
      const step = pane.steps[side.step - 1];
      fill(caption, step ? `${side.step} of ${pane.steps.length}: ${step.name} ${step.arguments} · ${step.subject}` : "Before the change");
    };
    slider.oninput = () => [(side.step = slider.valueAsNumber), describe(), this.draw()];
    describe();
    return make("figure", "", pane.title && make("figcaption", "", pane.title), side.picture.canvas, pane.steps.length > 0 && make("div", "steps", slider, caption));
  }

  /**
   * @param {{pane: Pane, step: number}} side
   * @returns {Drawn}
   */
  drawn({ pane, step }) {
    const shown = shownAt(pane.items.filter((item) => !this.group || item.group === this.group), step, this.selection);
    return { shown, camera: this.camera, cut: this.cut, xray: this.xray && shown.some((each) => each.style !== "unchanged" || each.selected) };
  }

  draw() {
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      const all = this.sides.flatMap((side) => {
        const drawn = this.drawn(side);
        side.picture.draw(drawn);
        return drawn.shown;
      });
      fill(this.parts.legend, ...legend(new Set(all.map((each) => each.style))));
      this.element.dataset.changed = String(all.filter((each) => each.style !== "unchanged" && each.style !== "before").length);
    });
  }
}
