// A picture beside its segmentation.
/** @import { Drawing, Frame } from "./types.js" */
/** @import { Surface } from "./chart.js" */
import { channels, colourOf, nameOf, write } from "./chart.js";

/** @param {Frame} f @param {string} encoded red, green and blue in base64 @param {number} tint how much of each cluster's colour to mix in */
function paint(f, encoded, tint) {
  const bytes = atob(encoded), image = new ImageData(f.cols, f.rows), known = new Map();
  f.cluster.forEach((cluster, at) => {
    if (!known.has(cluster)) known.set(cluster, channels(colourOf(cluster)));
    const colour = known.get(cluster), share = cluster ? tint : 0;
    for (let k = 0; k < 3; k++) image.data[4 * at + k] = (1 - share) * bytes.charCodeAt(3 * at + k) + share * colour[k];
    image.data[4 * at + 3] = 255;
  });
  const canvas = new OffscreenCanvas(f.cols, f.rows);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** @param {Surface} s @param {Frame} f @returns {Drawing} */
export function drawFrame({ g, width, height }, f) {
  const gap = 12, caption = 20;
  const beside = Math.min((width - gap) / 2 / f.cols, (height - caption) / f.rows);
  const stacked = Math.min(width / f.cols, (height / 2 - caption) / f.rows);
  const block = Math.max(beside, stacked), w = block * f.cols, h = block * f.rows;
  const middle = (height - h + caption) / 2;
  const corners = beside >= stacked ? [[width / 2 - w - gap / 2, middle], [width / 2 + gap / 2, middle]]
    : [[(width - w) / 2, caption], [(width - w) / 2, h + 2 * caption]];

  const few = new Set(f.cluster).size <= 24, tint = few ? 0.3 : 0.07; // many colours would hide the shapes
  g.imageSmoothingEnabled = block < 2;
  [paint(f, f.picture, 0), paint(f, f.fit, tint)].forEach((image, k) => {
    g.drawImage(image, corners[k][0], corners[k][1], w, h);
    write(g, k ? "The model" : "The picture, in blocks", corners[k][0], corners[k][1] - 9, "left");
  });
  if (block >= 4) {
    const [left, top] = corners[1];
    g.fillStyle = few ? "#0008" : "#0003";
    f.cluster.forEach((cluster, at) => {
      const col = at % f.cols, x = left + col * block, y = top + Math.floor(at / f.cols) * block;
      if (col > 0 && f.cluster[at - 1] !== cluster) g.fillRect(x - 0.5, y, 1, block);
      if (at >= f.cols && f.cluster[at - f.cols] !== cluster) g.fillRect(x, y - 0.5, block, 1);
    });
  }
  return {
    legend: f.cluster.some(Boolean) ? [["", "Each segment has its fitted shade, tinted by its lasting id."]] : [],
    hover(x, y) {
      for (const [left, top] of corners) {
        const row = Math.floor((y - top) / block), col = Math.floor((x - left) / block);
        if (row >= 0 && col >= 0 && row < f.rows && col < f.cols) return `${row},${col}  ${nameOf(f.cluster[row * f.cols + col])}`;
      }
      return "";
    },
  };
}
