// Builds the page. Whatever comes from a model goes in as a text node, and never as markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]> | string} properties a string is taken as the class name
 * @param {...Child} children
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === "string" ? { className: properties } : properties);
  return fill(element, ...children);
}

/**
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {...Child} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  return parent;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {...Child} children
 */
export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return fill(element, ...children);
}

/**
 * @param {string} text
 * @param {() => unknown} onclick
 */
export function button(text, onclick, className = "") {
  return make("button", { type: "button", className, onclick }, text);
}

/**
 * Buttons of which one is pressed.
 * @param {string[]} choices
 * @param {string} chosen
 * @param {(choice: string) => void} choose
 */
export function switcher(choices, chosen, choose) {
  /** @type {HTMLButtonElement[]} */
  const all = choices.map((choice) => button(choice, () => [press(choice), choose(choice)]));
  const press = (/** @type {string} */ choice) => all.forEach((each) => (each.ariaPressed = String(each.textContent === choice)));
  press(chosen);
  return make("span", "switcher", ...all);
}

/**
 * @param {string} label
 * @param {string[]} choices
 * @param {string} chosen
 * @param {(choice: string) => void} choose
 */
export function menu(label, choices, chosen, choose) {
  const options = choices.map((value) => make("option", { value, selected: value === chosen }, value));
  const select = make("select", { ariaLabel: label, onchange: () => choose(select.value) }, ...options);
  return select;
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * Calls the server. If that fails, it shows the error and returns nothing.
 * @template Answer
 * @param {object} call
 * @returns {Promise<Answer | undefined>}
 */
export async function ask(call) {
  document.querySelector(".error")?.remove();
  document.body.ariaBusy = "true";
  try {
    const response = await fetch(`/api${location.search}`, { method: "POST", body: JSON.stringify(call) });
    const answer = await response.json();
    if (response.ok) return answer;
    complain(`${answer.error}\n${answer.hint}`);
  } catch {
    complain("Tenon does not answer. Run `tenon view` again, and open the address that it prints.");
  } finally {
    document.body.ariaBusy = "false";
  }
  return undefined;
}

/** @param {string} text */
export function complain(text) {
  const note = make("pre", { className: "error", role: "alert", onclick: () => note.remove() }, text);
  document.body.append(note);
}
