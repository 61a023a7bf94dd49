// One sensor's recent behaviour, beside its group's.
/** @import { Sensor } from "./types.js" */
import { axes, colourOf, dot, extent, short, stroke, surface, timeAxis, tone, write } from "./chart.js";

/** Splits the times into runs in which a trace has values.
 * @param {(number | null)[]} values */
function runsOf(values) {
  /** @type {number[][]} */
  const runs = [[]];
  values.forEach((v, i) => (v === null ? runs.push([]) : runs[runs.length - 1].push(i)));
  return runs.filter((run) => run.length);
}

/** @param {HTMLCanvasElement} canvas @param {Sensor} s @param {Record<number, string>} colours
 * @returns {[string, string][]} the legend */
export function drawSensor(canvas, s, colours) {
  const band = Math.max(100, Math.min(220, 480 / s.traces.length));
  canvas.style.height = `${band * s.traces.length + 20}px`;
  const { g, width, height } = surface(canvas), colour = colours[s.beside] ?? colourOf(0);
  if (!s.times.length) {
    write(g, "Nothing is stored of it yet.", width / 2, height / 2, "center");
    return [];
  }
  const span = extent(s.times, 0.02), sides = { left: 48, right: width - 16 };
  timeAxis(g, { ...sides, top: height - 22, bottom: height - 22 }, span, s.dated);
  s.traces.forEach((t, k) => {
    const box = { ...sides, top: k * band + 22, bottom: (k + 1) * band - 4 };
    const { x, y } = axes(g, box, span, extent([...t.own, ...t.low, ...t.high], 0.08), "none");
    const line = (/** @type {(number | null)[]} */ values, /** @type {number[]} */ run) =>
      run.map((i) => /** @type {[number, number]} */ ([x(s.times[i]), y(values[i] ?? 0)]));
    for (const run of runsOf(t.mean)) {
      g.globalAlpha = 0.2;
      stroke(g, [...line(t.low, run), ...line(t.high, run).reverse()], colour, run.length > 1 ? 0.5 : 10);
      g.fillStyle = colour;
      g.fill();
      g.globalAlpha = 1;
      stroke(g, line(t.mean, run), colour, 2);
      dot(g, ...line(t.mean, run)[run.length - 1], 3, colour);
    }
    for (const run of runsOf(t.own)) {
      stroke(g, line(t.own, run), tone("ink"), 2);
      dot(g, ...line(t.own, run)[run.length - 1], 3, tone("ink"));
    }
    const own = t.own.at(-1) ?? null, mean = t.mean.at(-1) ?? null;
    const now = `${own === null ? "none" : short(own)}${mean === null ? "" : `, beside ${short(mean)}`}`;
    write(g, `${t.column}: ${now}`, box.left, box.top - 10, "left", tone("ink"));
  });
  const others = !s.beside ? "the rest of the fleet" : s.beside === s.cluster ? `the rest of group ${s.beside}` : `group ${s.beside}, which it left`;
  return [[tone("ink"), s.id], [colour, `${others}: mean and range`], ["", "Values are averaged over the half-life."]];
}
