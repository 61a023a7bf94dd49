// Elements of the page. Users' text goes in as text, never as markup.

export const byId = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
export const canvas = (/** @type {string} */ id) => /** @type {HTMLCanvasElement} */ (byId(id));

/** @param {string} tag @param {...(string | Node)} children */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/** Leaves an element alone if nothing changed, so that clicks and selections survive.
 * @param {string} id @param {Node[]} children */
export function fill(id, children) {
  const old = byId(id).childNodes;
  if (old.length !== children.length || children.some((child, k) => !child.isEqualNode(old[k]))) byId(id).replaceChildren(...children);
}

/** @param {string} id @param {[string, string][]} entries */
export function showLegend(id, entries) {
  fill(id, entries.map(([colour, text]) => {
    const swatch = make("i");
    swatch.style.background = colour;
    return colour ? make("li", swatch, text) : make("li", text);
  }));
}
