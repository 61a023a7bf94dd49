// What lies under the pointer, on a canvas.
/** @import { Drawing } from "./types.js" */

/** Names it in a tip, and tells choose of the row that is clicked.
 * @param {HTMLCanvasElement} canvas @param {HTMLElement} tip @param {(row: string) => void} choose
 * @returns {(drawing: Drawing | undefined) => void} takes each new drawing of the canvas */
export function follow(canvas, tip, choose) {
  /** @type {Drawing | undefined} */
  let drawing;
  /** @type {[number, number] | undefined} */
  let pointer;

  function showTip() {
    const [x, y] = pointer ?? [0, 0];
    tip.textContent = (pointer && drawing?.hover(x, y)) || "";
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.max(0, Math.min(x + 12, canvas.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y + 14}px`;
  }
  for (const type of /** @type {const} */ (["pointermove", "pointerdown", "pointerleave"])) {
    canvas.addEventListener(type, (e) => {
      if (type !== "pointerleave" || e.pointerType !== "touch") pointer = type === "pointerleave" ? undefined : [e.offsetX, e.offsetY];
      showTip();
    });
  }
  canvas.addEventListener("click", (e) => choose(drawing?.pick?.(e.offsetX, e.offsetY) ?? ""));
  return (next) => {
    drawing = next;
    showTip();
  };
}
