// Rows in a plane, coloured by cluster.
/** @import { Drawing, Points } from "./types.js" */
/** @import { Range, Surface } from "./chart.js" */
import { axes, channels, colourOf, dot, extent, nameOf, short, stroke, tone, write } from "./chart.js";

const manyRows = 5000; // above which a path for each row slows the redraw
const namedClusters = 20; // more would crowd the legend

/** The view widens with the rows and seldom narrows, so that they move and the axes do not.
 * @type {Map<string, Range>} */
const held = new Map();

/** @param {string} key @param {number[]} values */
function stableRange(key, values) {
  const now = extent(values, 0.07), old = held.get(key) ?? now;
  /** @type {Range} */
  const both = [Math.min(now[0], old[0]), Math.max(now[1], old[1])];
  const range = both[1] - both[0] > 3 * (now[1] - now[0]) ? now : both;
  held.set(key, range);
  return range;
}

/** @param {number} share from 0 to 1 */
function heat(share) {
  const cold = channels("#3b82f6"), hot = channels("#ef4444");
  return "#" + cold.map((c, k) => Math.round(c + (hot[k] - c) * share).toString(16).padStart(2, "0")).join("");
}

/** Sets pixels directly, since a path for each of 100,000 rows would stutter.
 * @param {Surface} s @param {number[]} xs @param {number[]} ys @param {(row: number) => string} colour */
function setPixels({ g, ratio }, xs, ys, colour) {
  const { width, height } = g.canvas, image = g.getImageData(0, 0, width, height), side = Math.ceil(1.5 * ratio);
  const pixels = new Uint32Array(image.data.buffer), packed = new Map();
  xs.forEach((x, i) => {
    const hex = colour(i), at = Math.round(ys[i] * ratio) * width + Math.round(x * ratio);
    if (!packed.has(hex)) packed.set(hex, new Uint32Array(Uint8Array.of(...channels(hex), 255).buffer)[0]);
    const value = packed.get(hex);
    for (let k = 0; k < side * side; k++) pixels[at + Math.floor(k / side) * width + (k % side)] = value;
  });
  g.putImageData(image, 0, 0);
}

/** @param {Surface} s @param {Points} p @param {Record<number, string>} colours
 * @param {string} dataset @param {string} chosen @returns {Drawing} */
export function drawPoints(s, p, colours, dataset, chosen) {
  const { g, width, height } = s, box = { left: 50, top: 20, right: width - 12, bottom: height - 36 };
  const { x, y } = axes(g, box, stableRange(`${dataset} x ${p.x_label}`, p.x), stableRange(`${dataset} y ${p.y_label}`, p.y), "numbers");
  write(g, p.x_label, (box.left + box.right) / 2, height - 8, "center");
  write(g, p.y_label, 0, 7, "left");

  const xs = p.x.map(x), ys = p.y.map(y), { level } = p, [low, high] = extent(level ?? [], 0);
  const colour = (/** @type {number} */ i) => (level ? heat(Math.round((32 * (level[i] - low)) / (high - low)) / 32) : colours[Math.abs(p.cluster[i])] ?? colourOf(0));
  if (xs.length > manyRows) {
    setPixels(s, xs, ys, colour);
  } else {
    const r = xs.length > 500 ? 2.5 : 4.5;
    g.globalAlpha = 0.8;
    xs.forEach((px, i) => {
      if (p.cluster[i] >= 0) {
        dot(g, px, ys[i], r, colour(i));
        if (p.missing?.[i]) dot(g, px, ys[i], r / 2, tone("card"));
        return;
      }
      stroke(g, [[px - r, ys[i] - r], [px + r, ys[i] + r]], colour(i), 2);
      stroke(g, [[px - r, ys[i] + r], [px + r, ys[i] - r]], colour(i), 2);
    });
    g.globalAlpha = 1;
  }

  const largest = p.centres.slice(0, namedClusters).sort((a, b) => a.id - b.id);
  for (const c of largest.filter(({ size }) => size > 1 || !p.fleet)) {
    const cx = x(c.x), cy = y(c.y), r = 6;
    const diamond = /** @type {[number, number][]} */ ([[cx, cy - r], [cx + r, cy], [cx, cy + r], [cx - r, cy], [cx, cy - r]]);
    stroke(g, diamond, tone("card"), 5);
    g.fillStyle = colours[c.id];
    g.fill();
    stroke(g, diamond, tone("ink"), 1.5);
  }
  const at = p.fleet ? p.ids.indexOf(chosen) : -1;
  if (at >= 0) {
    g.beginPath();
    g.arc(xs[at], ys[at], 9, 0, 2 * Math.PI);
    g.strokeStyle = tone("ink");
    g.lineWidth = 1.5;
    g.stroke();
    const leftward = xs[at] > width / 2;
    write(g, chosen, xs[at] + (leftward ? -13 : 13), ys[at], leftward ? "right" : "left", tone("ink"));
  }

  const caption = (/** @type {Points["centres"][number]} */ { id, size, about }) =>
    p.fleet ? `group ${id}, ${size.toLocaleString()} sensor${size === 1 ? "" : "s"}${about ? `: ${about}` : ""}` : `cluster ${id}: ${size.toLocaleString()}`;
  /** @type {Drawing["legend"]} */
  const legend = level ? [[heat(0), `fit ${short(low)}`], [heat(1), `fit ${short(high)}`]]
    : largest.map((c) => [colours[c.id], caption(c)]);
  if (p.centres.length > largest.length) legend.push(["", `and ${p.centres.length - largest.length} smaller`]);
  if (largest.length) legend.push(["", "◇ mean"]);
  if (p.missing) legend.push(["", "○ lacks a column, and is drawn at its group's mean in it"]);
  if (p.cluster.some((c) => c < 0)) legend.push(["", "× outlier"]);

  /** @param {number} px @param {number} py */
  function nearest(px, py) {
    let row = -1, least = 16 ** 2;
    xs.forEach((rx, i) => {
      const square = (rx - px) ** 2 + (ys[i] - py) ** 2;
      if (square < least) [row, least] = [i, square];
    });
    return row;
  }
  return {
    legend,
    pick: (px, py) => p.ids[nearest(px, py)] ?? "",
    hover(px, py) {
      const i = nearest(px, py);
      if (i < 0) return "";
      const place = level ? short(level[i]) : p.fleet ? `group ${Math.abs(p.cluster[i])}` : nameOf(p.cluster[i]);
      return `${p.ids[i]}  ${place}${p.missing?.[i] ? `\nhas no ${p.missing[i].join(" or ")}` : ""}`;
    },
  };
}
