// Which row was in which cluster, a lane for each.
/** @import { Drawing, Timeline } from "./types.js" */
import { channels, stamp, stroke, surface, timeAxis, tone, write } from "./chart.js";

const axisHeight = 22;

/** Black or white, whichever reads on a colour.
 * @param {string} hex */
function inkOn(hex) {
  const [red, green, blue] = channels(hex);
  return 0.3 * red + 0.59 * green + 0.11 * blue > 140 ? "#172033" : "#fff";
}

/** @param {HTMLCanvasElement} canvas @param {Timeline} t @param {string} noun @param {string} chosen @returns {Drawing} */
export function drawTimeline(canvas, t, noun, chosen) {
  const lane = Math.max(10, Math.min(24, Math.floor(520 / t.lanes.length)));
  canvas.style.height = `${t.lanes.length * lane + axisHeight}px`;
  const { g, width, height } = surface(canvas);
  const font = `${lane > 10 ? 11 : 9}px system-ui, sans-serif`;
  const names = t.lanes.map(({ id }) => (id.length > 20 ? `${id.slice(0, 8)}…${id.slice(-11)}` : id));
  const left = 10 + Math.max(...names.map((name) => g.measureText(name).width));
  const box = { left, top: 0, right: width - 16, bottom: height - axisHeight };
  // The margin shows a stay that has only just begun.
  const end = t.to + ((t.to - t.from) / 60 || 1), x = timeAxis(g, box, [t.from, end], t.dated);

  g.font = font;
  t.lanes.forEach(({ id, stays }, k) => {
    const top = k * lane, above = t.lanes[k - 1]?.stays ?? [];
    write(g, names[k], left - 6, top + lane / 2, "right", tone(id === chosen ? "accent" : "soft"));
    stays.forEach(({ from, cluster }, i) => {
      if (!cluster) return;
      const start = x(from), length = x(stays[i + 1]?.from ?? end) - start;
      g.fillStyle = t.colours[cluster];
      g.fillRect(start, top, Math.max(length, 1), lane - 1);
      const named = above.some((s) => s.cluster === cluster && s.from === from);
      if (!named && length > 8 + g.measureText(String(cluster)).width) write(g, String(cluster), start + 3, top + lane / 2, "left", inkOn(t.colours[cluster]));
    });
  });
  const at = t.lanes.findIndex(({ id }) => id === chosen);
  if (at >= 0) {
    const [top, bottom] = [Math.max(at * lane - 0.5, 0.75), (at + 1) * lane - 0.5];
    stroke(g, [[left, top], [box.right, top], [box.right, bottom], [left, bottom], [left, top]], tone("ink"), 1.5);
  }

  /** @type {Drawing["legend"]} */
  const legend = [["", `Pale: a ${noun} that has ended. Blank: not in the model.`]];
  if (t.dated) legend.push(["", "Times are UTC."]);
  if (t.more) legend.push(["", `${t.more.toLocaleString()} more have gone longer without a change.`]);
  return {
    legend,
    pick: (_, py) => t.lanes[Math.floor(py / lane)]?.id ?? "",
    hover(px, py) {
      const l = t.lanes[Math.floor(py / lane)], stay = l?.stays.findLast((s) => x(s.from) <= px);
      if (!stay) return l?.id ?? "";
      return `${l.id}  ${stay.cluster ? `${noun} ${stay.cluster}` : "not in the model"}\nfrom ${stamp(stay.from, t.dated)}`;
    },
  };
}
