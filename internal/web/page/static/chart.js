// Canvases, axes and colours.

/** @typedef {{g: CanvasRenderingContext2D, width: number, height: number, ratio: number}} Surface */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Box */
/** @typedef {[number, number]} Range */

/** @param {string} name */
export const tone = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** @type {string[]} */
export const palette = [];

/** @param {number} cluster */
export const colourOf = (cluster) => (cluster > 0 && palette[(cluster - 1) % palette.length]) || "#8b93a1";

/** @param {string} hex */
export const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

/** @param {number} cluster */
export const nameOf = (cluster) => (cluster < 0 ? "outlier" : cluster > 0 ? `cluster ${cluster}` : "");

/** @param {number} v */
export const short = (v) => String(Number(v.toPrecision(4)));

/** Clears a canvas, and sizes it to its box.
 * @param {HTMLCanvasElement} canvas
 * @returns {Surface} */
export function surface(canvas) {
  const ratio = devicePixelRatio, width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = Math.round(width * ratio);
  canvas.height = Math.round(height * ratio);
  const g = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  g.scale(ratio, ratio);
  g.font = "11px system-ui, sans-serif";
  g.lineJoin = "round";
  return { g, width, height, ratio };
}

/** @param {CanvasRenderingContext2D} g @param {string} text @param {number} x @param {number} y
 * @param {CanvasTextAlign} align @param {string} [colour] */
export function write(g, text, x, y, align, colour = tone("soft")) {
  g.textAlign = align;
  g.textBaseline = "middle";
  g.fillStyle = colour;
  g.fillText(text, x, y);
}

/** @param {CanvasRenderingContext2D} g @param {Iterable<[number, number]>} points @param {string} colour @param {number} width */
export function stroke(g, points, colour, width) {
  g.beginPath();
  for (const [x, y] of points) g.lineTo(x, y);
  g.strokeStyle = colour;
  g.lineWidth = width;
  g.stroke();
}

/** @param {CanvasRenderingContext2D} g @param {number} x @param {number} y @param {number} radius @param {string} colour */
export function dot(g, x, y, radius, colour) {
  g.beginPath();
  g.arc(x, y, radius, 0, 2 * Math.PI);
  g.fillStyle = colour;
  g.fill();
}

/** @param {Iterable<number | null>} values @param {number} margin a share of the range, added on each side
 * @returns {Range} */
export function extent(values, margin) {
  let low = Infinity, high = -Infinity;
  for (const v of values) {
    if (v !== null) [low, high] = [Math.min(low, v), Math.max(high, v)];
  }
  if (low > high) return [0, 1];
  const pad = high > low ? (high - low) * margin : Math.abs(low) / 100 || 1;
  return [low - pad, high + pad];
}

/** @param {Range} range @param {number} count @param {number[]} [steps] to choose from, in place of 1, 2 and 5 */
function ticks([low, high], count, steps) {
  const rough = (high - low) / Math.max(count, 1), power = 10 ** Math.floor(Math.log10(rough));
  const step = steps?.find((s) => s >= rough) ?? power * ([1, 2, 5].find((s) => s * power >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.min(Math.floor(high / step) - first + 1, 50) || 0 }, (_, k) => (first + k) * step);
}

const clockSteps = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 10800, 21600, 43200, ...[1, 2, 7, 14, 30, 90].map((d) => d * 86400)];

/** @param {number} seconds @param {number} span of the axis */
export function clock(seconds, span) {
  const date = new Date(seconds * 1000);
  return span > 4 * 86400 ? date.toLocaleDateString([], { month: "short", day: "numeric" })
    : date.toLocaleTimeString([], { hourCycle: "h23", timeStyle: span > 600 ? "short" : "medium" });
}

/** A time of the readings. Dates are in UTC, as in the sentences.
 * @param {number} time @param {boolean} dated */
export function stamp(time, dated) {
  const date = new Date(time * 1000);
  if (!dated || Number.isNaN(date.getTime())) return String(time);
  return date.toISOString().replace("T", " ").replace(/(:00)?\.\d+Z$/, "");
}

/** Labels the readings' time under a box, and returns the map from it to the canvas.
 * @param {CanvasRenderingContext2D} g @param {Box} box @param {Range} span @param {boolean} dated */
export function timeAxis(g, box, span, dated) {
  const x = (/** @type {number} */ v) => box.left + ((v - span[0]) / (span[1] - span[0])) * (box.right - box.left);
  const length = span[1] - span[0];
  for (const v of ticks(span, (box.right - box.left) / 70, dated ? clockSteps : undefined)) {
    let label = String(Number(v.toPrecision(12)));
    if (dated) {
      const [day, hour] = stamp(v, true).split(" ");
      const date = new Date(v * 1000).toLocaleDateString([], { month: "short", day: "numeric", timeZone: "UTC" });
      label = length > 300 * 86400 ? day : v % 86400 === 0 ? date : hour;
    }
    stroke(g, [[x(v), box.top], [x(v), box.bottom + 4]], tone("rule"), 1);
    write(g, label, x(v), box.bottom + 13, "center");
  }
  return x;
}

/** Draws a grid with its labels, and returns the maps from data to the canvas.
 * @param {CanvasRenderingContext2D} g @param {Box} box @param {Range} xs @param {Range} ys
 * @param {"numbers" | "dates" | "none"} xTicks */
export function axes(g, box, xs, ys, xTicks) {
  const x = (/** @type {number} */ v) => box.left + ((v - xs[0]) / (xs[1] - xs[0])) * (box.right - box.left);
  const y = (/** @type {number} */ v) => box.bottom - ((v - ys[0]) / (ys[1] - ys[0])) * (box.bottom - box.top);
  const label = (/** @type {number} */ v) => (v && (Math.abs(v) < 1e-3 || Math.abs(v) >= 1e6) ? Number(v.toPrecision(6)).toExponential() : String(Number(v.toPrecision(10))));
  for (const v of ticks(ys, Math.max((box.bottom - box.top) / 45, 3))) {
    stroke(g, [[box.left, y(v)], [box.right, y(v)]], tone("rule"), 1);
    write(g, label(v), box.left - 6, y(v), "right");
  }
  const dates = xTicks === "dates";
  for (const v of xTicks === "none" ? [] : ticks(xs, (box.right - box.left) / 80, dates ? clockSteps : undefined)) {
    stroke(g, [[x(v), box.top], [x(v), box.bottom]], tone("rule"), 1);
    write(g, dates ? clock(v, xs[1] - xs[0]) : label(v), x(v), box.bottom + 11, "center");
  }
  return { x, y };
}
