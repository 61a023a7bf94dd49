// A measure of drift over time, against its limit, with each solve marked.
/** @import { Decision } from "./types.js" */
import { axes, dot, extent, stroke, surface, tone, write } from "./chart.js";

/** @type {Record<string, [string, string]>} */
const reasons = {
  delta_f: ["#f59e0b", "Δf* reached its limit"],
  bound: ["#ef4444", "the bound reached its limit"],
  move: ["#8b5cf6", "a row jumped"],
  rows: ["#10b981", "rows came or went"],
  age: ["#06b6d4", "a change waited too long"],
  always: ["#ec4899", "the data changed"],
  fresh: ["#84cc16", "asked for"],
  spec: ["#6366f1", "the spec changed"],
  restore: ["#b45309", "restarted"],
  objects: ["#3b82f6", "objects were being followed"],
};

/** @param {string} reason @returns {[string, string]} */
const describe = (reason) => reasons[reason] ?? ["#8b93a1", reason];

/** @param {Decision[]} decisions @returns {[string, string][]} */
export function driftLegend(decisions) {
  const seen = [...new Set(decisions.flatMap((d) => d.reason ?? []))].sort().map(describe);
  return [...seen.map(([colour, why]) => /** @type {[string, string]} */ ([colour, `solved: ${why}`])), ["", "No mark: skipped"]];
}

/** @param {HTMLCanvasElement} canvas @param {Decision[]} decisions
 * @param {"delta_f" | "bound"} measure @param {"threshold" | "max_drift"} limit */
export function drawDrift(canvas, decisions, measure, limit) {
  const { g, width, height } = surface(canvas), last = decisions.at(-1);
  if (!last) return write(g, "No decisions since the service started.", width / 2, height / 2, "center");
  // One leap must not flatten all the rest.
  const values = decisions.map((d) => d[measure]).sort((a, b) => a - b);
  const top = 1.25 * Math.max(last[limit], values[Math.floor(0.95 * (values.length - 1))]) || 1;
  const box = { left: 44, top: 6, right: width - 32, bottom: height - 20 };
  const { x, y } = axes(g, box, extent([decisions[0].at / 1000, last.at / 1000, last.at / 1000 - 5], 0), [0, top], "dates");
  const place = (/** @type {Decision} */ d, /** @type {number} */ v) => /** @type {[number, number]} */ ([x(d.at / 1000), y(Math.min(v, top))]);

  g.setLineDash([5, 4]);
  stroke(g, [[box.left, place(decisions[0], decisions[0][limit])[1]], ...decisions.map((d) => place(d, d[limit]))], tone("bad"), 1);
  g.setLineDash([]);
  write(g, "limit", box.right + 5, Math.max(y(last[limit]), 8), "left", tone("bad"));
  stroke(g, decisions.map((d) => place(d, d[measure])), tone("accent"), 1.5);
  for (const d of decisions) {
    if (d.reason) dot(g, ...place(d, d[measure]), 3, describe(d.reason)[0]);
  }
}
