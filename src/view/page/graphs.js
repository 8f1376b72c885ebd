// The project at a glance: its history, its bindings and its releases.

import { counted, make, svg } from "./dom.js";

const [ROW, LANE] = [46, 18];

/** @param {string} time */
function when(time) {
  return time.slice(0, 16).replace("T", " ");
}

/**
 * Gives each version a lane, which stays taken until its first parent is reached.
 * @param {Version[]} versions
 */
function lanesOf(versions) {
  /** @type {(string | undefined)[]} */
  const awaited = [];
  const take = (/** @type {string} */ id) => {
    const lane = awaited.includes(id) ? awaited.indexOf(id) : [...awaited, undefined].indexOf(undefined);
    awaited[lane] = id;
    return lane;
  };
  return versions.map(({ id, parents }) => {
    const lane = take(id);
    awaited.forEach((each, place) => each === id && (awaited[place] = undefined));
    awaited[lane] = parents[0];
    return { lane, ways: parents.map((parent, place) => (place ? take(parent) : lane)) };
  });
}

/**
 * @param {Project} project
 * @param {string[]} picked
 * @param {(id: string) => void} pick
 */
export function historyGraph({ versions, releases }, picked, pick) {
  const [lanes, rows] = [lanesOf(versions), new Map(versions.map((version, row) => [version.id, row]))];
  const [x, y] = [(/** @type {number} */ lane) => LANE * (lane + 1), (/** @type {number} */ row) => ROW * (row + 0.5)];
  const edges = versions.flatMap(({ parents, origin }, row) => {
    const successors = parents.flatMap((parent, place) => {
      const [to, { lane, ways }] = [rows.get(parent), lanes[row]];
      if (to === undefined) return [];
      const corners = [[lane, row], [ways[place], row + 0.5], [ways[place], to - 0.5], [lanes[to].lane, to]];
      return svg("polyline", { class: "successor", points: corners.map(([a, b]) => `${x(a)},${y(b)}`).join(" ") });
    });
    const from = rows.get(origin ?? "");
    if (from === undefined) return successors;
    const [start, end] = [from, row].map((each) => `${x(lanes[each].lane)},${y(each)}`);
    return [...successors, svg("path", { class: "change", d: `M${start} C${x(lanes[from].lane) - 16},${y(from) - 10} ${x(lanes[row].lane) - 16},${y(row) + 10} ${end}` })];
  });
  const dots = lanes.map(({ lane }, row) => svg("circle", { cx: x(lane), cy: y(row), r: 5 }));
  const width = x(Math.max(0, ...lanes.flatMap(({ lane, ways }) => [lane, ...ways])) + 1);
  const row = (/** @type {Version} */ { id, message, author, branches }) => {
    const tags = [...branches.map((name) => make("span", "tag", name)), ...releases.filter((each) => each.version === id).map((each) => make("span", "tag release", each.name))];
    const facts = make("small", "", `${id.slice(0, 8)} · ${author.name} · ${when(author.time)}`);
    return make("button", { className: "version", ariaPressed: String(picked.includes(id)), onclick: () => pick(id) }, make("span", "", ...tags, message.split("\n")[0]), facts);
  };
  return make("div", "graph", svg("svg", { width, height: ROW * versions.length }, ...edges, ...dots), make("div", "", ...versions.map(row)));
}

/** @param {Binding[]} bindings */
export function bindingGraph(bindings) {
  if (!bindings.length) return [make("p", "quiet", "Nothing is bound yet. `tenon bind` says what rests on what.")];
  const [WIDTH, GAP] = [270, 130];
  const titles = new Map(bindings.flatMap((each) => [[each.source, each.source_title], [each.dependent, each.dependent_title]]));
  const columns = new Map([...titles.keys()].map((name) => [name, 0]));
  // The number of rounds is limited, since bindings may form a cycle.
  for (let round = 0; round < 6; round++) {
    for (const { source, dependent } of bindings) columns.set(dependent, Math.min(6, Math.max(columns.get(dependent) ?? 0, (columns.get(source) ?? 0) + 1)));
  }
  const groups = [...Map.groupBy(columns, ([, column]) => column)].sort((a, b) => a[0] - b[0]);
  const places = new Map(groups.flatMap(([, own], column) => own.map(([name], row) => [name, [8 + column * (WIDTH + GAP), 8 + row * ROW]])));
  const at = (/** @type {string} */ name) => places.get(name) ?? [0, 0];
  const edges = bindings.flatMap(({ source, dependent, standing }) => {
    const [[x1, y1], [x2, y2]] = [at(source), at(dependent)];
    const path = svg("path", { class: standing, d: `M${x1 + WIDTH},${y1 + 16} C${x1 + WIDTH + 60},${y1 + 16} ${x2 - 60},${y2 + 16} ${x2},${y2 + 16} m-7,-4 l7,4 l-7,4` });
    return standing === "current" ? [path] : [path, svg("text", { class: standing, x: (x1 + WIDTH + x2) / 2 - 26, y: (y1 + y2) / 2 + 10 }, standing)];
  });
  const nodes = [...titles].map(([name, title]) => {
    const [[x, y], isObsolete] = [at(name), bindings.some((each) => each.dependent === name && each.standing === "obsolete")];
    const label = svg("text", { x: x + 10, y: y + 21 }, title.length > 36 ? `${title.slice(0, 35)}…` : title);
    return svg("g", {}, svg("title", {}, title), svg("rect", { class: isObsolete ? "obsolete" : "", x, y, width: WIDTH, height: 32, rx: 6 }), label);
  });
  const size = { width: groups.length * (WIDTH + GAP), height: 16 + ROW * Math.max(...groups.map(([, own]) => own.length)) };
  const notes = bindings.filter((each) => each.standing !== "current").map((each) => {
    const reasons = [each.freeze, ...each.changes.map(({ summary, version }) => `${summary} (${version.author.name})`)].filter(Boolean);
    return make("p", "", make("b", "", each.dependent_title), ` is ${each.standing} on ${each.source_title}: ${reasons.join("; ")}`);
  });
  return [make("p", "quiet", "Each arrow leads from a source to the work that rests on it."), svg("svg", { class: "bindings", ...size }, ...edges, ...nodes), ...notes];
}

/** @param {Release[]} releases */
export function releaseList(releases) {
  const card = (/** @type {Release} */ release) => {
    const codes = [release.state, release.status, release.revision].flatMap((code) => (code ? [make("span", "tag release", code)] : []));
    const next = release.next_state && `${release.approved_by.length} of ${counted(release.approvals_needed, "approval")} to become ${release.next_state}`;
    const cells = release.log.map((each) => [when(each.time), each.name, `${each.action}: ${each.state}`, each.reason, each.signer ? "signed" : "unsigned"]);
    const log = make("table", "", ...cells.map((row) => make("tr", "", ...row.map((cell) => make("td", "", cell)))));
    return make("section", "card", make("h3", "", release.name, " ", ...codes), make("p", "", release.message), make("small", "", [`Seal ${release.seal.slice(0, 16)}`, next].filter(Boolean).join(" · ")), log);
  };
  return releases.length ? releases.map(card).reverse() : [make("p", "quiet", "No release has been made.")];
}
