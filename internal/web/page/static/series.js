// Trends with their changes and knots.
/** @import { Drawing, Trend } from "./types.js" */
/** @import { Surface } from "./chart.js" */
import { axes, colourOf, dot, extent, short, stroke, tone, write } from "./chart.js";

/** @param {Surface} s @param {Trend} t @returns {Drawing} */
export function drawTrend({ g, width, height }, t) {
  const band = (height - 20) / t.lines.length, knotColour = colourOf(2), changeColour = colourOf(4);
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
    for (const i of l.knots) dot(g, x(l.time[i]), y(l.fit[i]), 2.5, knotColour);
    let taken = box.left; // by the labels so far
    for (const change of l.changes ?? []) {
      const at = x(change.time), room = g.measureText(change.label).width + 8, from = at + room > width ? at - room : at;
      stroke(g, [[at, box.top], [at, box.bottom]], changeColour, 1.5);
      if (from < taken) continue;
      write(g, change.label, from + 4, box.top + 8, "left", changeColour);
      taken = from + room;
    }
    return x;
  });
  /** @type {Drawing["legend"]} */
  const legend = [[changeColour, "change in level or slope"], [tone("soft"), "readings"], [tone("accent"), "fit"], [knotColour, "knot of the fit"]];
  if (t.more) legend.push(["", `and ${t.more} more series, which streamer get lists`]);
  return {
    legend,
    hover(px, py) {
      const k = Math.floor(py / band), l = t.lines[k], i = l ? l.time.findIndex((time) => maps[k](time) >= px) : -1;
      if (i < 0) return "";
      const when = t.dated ? new Date(l.time[i] * 1000).toLocaleString() : l.time[i], read = l.reading[i];
      const near = (l.changes ?? []).filter((c) => Math.abs(maps[k](c.time) - px) < 6).map((c) => `\nchange: ${c.label}`);
      return `${l.name}  ${when}${near.join("")}\nread ${read === null ? "nothing" : short(read)}, fit ${short(l.fit[i])}`;
    },
  };
}
