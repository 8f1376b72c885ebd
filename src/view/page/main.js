// Starts the page. It shows the embedded report if there is one, and else the server's project.

import { Comparer } from "./compare.js";
import { ask, button, fill, make, switcher } from "./dom.js";
import { unpack } from "./geometry.js";
import { bindingGraph, historyGraph, releaseList } from "./graphs.js";
import { showMerge } from "./merge.js";

const [header, main, heading] = [make("header", ""), make("main", ""), make("h1", "")];
const brand = make("b", "brand", "Tenon");

/** @param {string} id */
function embedded(id) {
  return document.getElementById(id)?.textContent ?? "";
}

/**
 * @param {Project} project
 * @param {string[]} picked
 */
function showHistory(project, picked) {
  const [comparer, graph] = [new Comparer(), make("div", "versions")];
  const compare = async (/** @type {string[]} */ versions) => {
    // A click selects or deselects a version. Selecting a third one drops the first.
    const pick = (/** @type {string} */ id) => compare(versions.includes(id) ? versions.filter((each) => each !== id) : [...versions.slice(-1), id]);
    fill(graph, historyGraph(project, versions, pick));
    /** @type {Pictured | undefined} */
    const answer = await ask({ call: "compare", versions });
    if (!answer || !graph.isConnected) return;
    fill(heading, answer.report.title);
    await comparer.show(answer.report, unpack(answer.geometry));
  };
  const help = make("p", "quiet", "Pick one version to see its change, or two to compare them. Solid lines lead to successors, and dotted ones are changes.");
  fill(main, make("nav", "", help, button("Working files", () => compare([])), graph), comparer.element);
  void compare(picked);
}

/**
 * @param {string} tab
 * @param {string | null} version
 */
async function showProject(tab, version = null) {
  /** @type {Project | undefined} */
  const project = await ask({ call: "project" });
  if (!project) return;
  fill(header, brand, switcher(["History", "Bindings", "Releases", "Merge"], tab, showProject), fill(heading, project.name));
  if (tab === "History") showHistory(project, version ? [version] : project.versions.slice(0, 1).map((each) => each.id));
  else if (tab === "Merge") await showMerge(main, project, (merged) => showProject("History", merged));
  else fill(main, make("div", "sheet", ...(tab === "Bindings" ? bindingGraph(project.bindings) : releaseList(project.releases))));
}

/** @type {ChangeReport | null} */
const given = JSON.parse(embedded("report"));
document.body.prepend(header, main);
if (given) {
  const comparer = new Comparer();
  fill(header, brand, fill(heading, given.title));
  fill(main, comparer.element);
  const loaded = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
  void comparer.show(given, loaded.then(() => unpack(embedded("geometry"))));
} else {
  void showProject("History");
}
