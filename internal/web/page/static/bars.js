// A bar for each coefficient.
/** @import { Bars, Drawing } from "./types.js" */
/** @import { Surface } from "./chart.js" */
import { axes, colourOf, extent, short, stroke, tone, write } from "./chart.js";

/** @param {Surface} s @param {Bars} b @returns {Drawing} */
export function drawBars({ g, width, height }, b) {
  const box = { left: 50, top: 10, right: width - 12, bottom: height - 26 }, step = (box.right - box.left) / b.values.length;
  const { x, y } = axes(g, box, [0, b.values.length], extent([0, ...b.values], 0.05), "none");
  const longest = b.names.reduce((most, name) => Math.max(most, g.measureText(name).width), 0);
  const every = Math.ceil((longest + 8) / step), pad = step > 4 ? step * 0.15 : 0;
  b.values.forEach((v, k) => {
    g.fillStyle = colourOf(v < 0 ? 2 : 1);
    g.fillRect(x(k) + pad, y(0), step - 2 * pad, y(v) - y(0));
    if (step > 60) write(g, short(v), x(k + 0.5), y(v) + (v < 0 ? 9 : -9), "center", tone("ink"));
    if (k % every === 0) write(g, b.names[k], x(k + 0.5), box.bottom + 14, "center");
  });
  stroke(g, [[box.left, y(0)], [box.right, y(0)]], tone("soft"), 1);
  return {
    legend: [[colourOf(1), "raises the target"], [colourOf(2), "lowers it"]],
    hover(px) {
      const k = Math.floor((px - box.left) / step);
      return k in b.values ? `${b.names[k]}  ${short(b.values[k])}` : "";
    },
  };
}
