// Trends with their knots, and a lasso's coefficients.
/** @import { Bars, Drawing, Trend } from "./types.js" */
/** @import { Surface } from "./chart.js" */
import { axes, colourOf, dot, extent, short, stroke, tone, write } from "./chart.js";

/** @param {Surface} s @param {Trend} t @returns {Drawing} */
export function drawTrend({ g, width, height }, t) {
  const band = (height - 20) / t.lines.length, knotColour = colourOf(2);
  const span = extent(t.lines.flatMap((l) => [l.time[0], l.time[l.time.length - 1]]), 0.005);
  const maps = t.lines.map((l, k) => {
    const box = { left: 50, top: k * band + 18, right: width - 24, bottom: (k + 1) * band - 2 };
    const ticks = k < t.lines.length - 1 ? "none" : t.dated ? "dates" : "numbers";
    const { x, y } = axes(g, box, span, extent([...l.reading, ...l.fit], 0.05), ticks);
    write(g, l.name, box.left, box.top - 9, "left", tone("ink"));
    const side = l.time.length > 2000 ? 1.2 : 3;
    g.fillStyle = tone("soft");
    g.globalAlpha = 0.55;
    l.reading.forEach((v, i) => v !== null && g.fillRect(x(l.time[i]) - side / 2, y(v) - side / 2, side, side));
    g.globalAlpha = 1;
    stroke(g, l.fit.map((v, i) => [x(l.time[i]), y(v)]), tone("accent"), 2);
    for (const i of l.knots) dot(g, x(l.time[i]), y(l.fit[i]), l.knots.length > 30 ? 2.5 : 5, knotColour);
    return x;
  });
  /** @type {Drawing["legend"]} */
  const legend = [[tone("soft"), "readings"], [tone("accent"), "fit"], [knotColour, "knot: where the trend changes"]];
  if (t.more) legend.push(["", `and ${t.more} more series, which streamer get lists`]);
  return {
    legend,
    hover(px, py) {
      const k = Math.floor(py / band), l = t.lines[k], i = l ? l.time.findIndex((time) => maps[k](time) >= px) : -1;
      if (i < 0) return "";
      const when = t.dated ? new Date(l.time[i] * 1000).toLocaleString() : l.time[i], read = l.reading[i];
      return `${l.name}  ${when}\nread ${read === null ? "nothing" : short(read)}, fit ${short(l.fit[i])}`;
    },
  };
}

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
