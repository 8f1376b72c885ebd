// Merging by operation: both sides and the result as three lists, under the picture of the result.

import { Comparer } from "./compare.js";
import { ask, button, complain, counted, fill, make, menu } from "./dom.js";
import { unpack } from "./geometry.js";

/**
 * @param {HTMLElement} place
 * @param {Project} project
 * @param {(version: string | null) => void} ended
 */
export async function showMerge(place, project, ended) {
  const [comparer, lists] = [new Comparer(), make("div", "merging")];
  const input = make("input", { placeholder: "modtranslate 0, 0.2, [<ifc:…>]", ariaLabel: "Operation" });
  const message = make("input", { placeholder: "Message (optional)", ariaLabel: "Message" });

  const steer = async (/** @type {string} */ text) => render(await ask({ call: "steer", input: text }));

  const finish = async () => {
    /** @type {Merged | undefined} */
    const merged = await ask({ call: "finish-merge", message: message.value });
    if (merged) ended(merged.id);
    if (merged?.outcome === "conflicts") complain("Other files have conflicts. Settle them with `tenon resolve`, then run `tenon merge --continue`.");
  };

  const row = (/** @type {MergeStep} */ step) => {
    const show = () => {
      if (comparer.path !== step.path) comparer.open(step.path);
      comparer.select(step.operands);
    };
    const warning = step.state === "open" && (step.obstacle ? `Cannot run: ${step.obstacle}` : step.rivals.length > 0 && `Also touched by ${step.rivals.join(", ")}`);
    const words = make("button", { className: "words", onclick: show }, make("b", "", `${step.label} ${step.objects}`), make("code", "", step.text), warning && make("em", "warning", warning));
    const actions = ["Apply", "Skip"].map((verb) => Object.assign(button(verb, () => steer(`${verb.toLowerCase()} ${step.label}`)), { ariaLabel: `${verb} ${step.label}` }));
    return make("div", `operation ${step.state}`, words, ...(step.state === "open" ? actions : [make("small", "", step.state)]));
  };

  /** @param {MergeState | undefined} state */
  function render(state) {
    if (!state) return false;
    const open = state.steps.filter((step) => step.state === "open");
    const free = open.filter((step) => !step.obstacle && !step.rivals.length);
    const side = (/** @type {string} */ letter, /** @type {number} */ at) =>
      make("section", "", make("h3", "", `${letter}: ${state.names[at]}`), ...state.steps.filter((step) => step.label[0] === letter).map(row));
    const result = make("section", "result", make("h3", "", "Result"), ...[...state.result, ...state.output].map((text) => make("code", "", text)));
    const add = async () => (await steer(input.value)) && (input.value = "");
    input.onkeydown = (event) => event.key === "Enter" && void add();
    const bar = make(
      "div",
      "tools",
      Object.assign(button(`Apply ${free.length} without a rival`, () => steer(free.map((step) => `apply ${step.label};`).join(""))), { disabled: !free.length }),
      button("Undo", () => steer("undo")),
      button("Redo", () => steer("redo")),
      input,
      button("Add", add),
      message,
      Object.assign(button(open.length ? `${counted(open.length, "operation")} open` : "Finish", finish, "primary"), { disabled: open.length > 0 }),
      button("Give up", async () => (await ask({ call: "abort-merge" })) && ended(null)),
    );
    const scrolled = [...lists.querySelectorAll("section")].map((list) => list.scrollTop);
    const isUnderWay = place.contains(lists);
    fill(lists, side("A", 0), result, side("B", 1), bar);
    if (!isUnderWay) fill(place, make("div", "merge", comparer.element, lists));
    lists.querySelectorAll("section").forEach((list, at) => (list.scrollTop = scrolled[at] ?? 0));
    void comparer.show(state.picture.report, unpack(state.picture.geometry), isUnderWay);
    return true;
  }

  if (project.merging && (await steer(""))) return;
  const [current, others] = [project.branches.find((each) => each.current)?.name, project.branches.filter((each) => !each.current).map((each) => each.name)];
  let branch = others[0];
  const start = button("Start", async () => render(await ask({ call: "start-merge", branch })), "primary");
  const question = make("div", "tools", "Merge", menu("Branch", others, branch, (name) => (branch = name)), `into ${current}`, start);
  const note = "The models go back to the origin of both branches, and you apply or skip each operation. Nothing is written until you finish.";
  fill(place, make("div", "sheet", ...(others.length ? [question, make("p", "quiet", note)] : [make("p", "quiet", "There is no other branch to merge.")])));
}
