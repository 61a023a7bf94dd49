// Regions or objects, over their picture.
/** @import { Drawing, Shapes } from "./types.js" */
/** @import { Surface } from "./chart.js" */
import { channels } from "./chart.js";

/** Decodes the picture, which drawing cannot wait for. One that the browser cannot read is left out.
 * @param {Shapes} s */
export async function loadPicture(s) {
  const bytes = Uint8Array.from(atob(s.image ?? ""), (c) => c.charCodeAt(0));
  s.picture = await createImageBitmap(new Blob([bytes])).catch(() => undefined);
}

/** A pixel for each block, in its shape's colour. @param {Shapes} s */
function tints(s) {
  const image = new ImageData(s.cols, s.rows), colours = new Map(s.tags.map((t) => [t.id, [...channels(t.colour), 40]]));
  s.labels.forEach((id, at) => image.data.set(colours.get(id) ?? [], 4 * at));
  const canvas = new OffscreenCanvas(s.cols, s.rows);
  canvas.getContext("2d")?.putImageData(image, 0, 0);
  return canvas;
}

/** Draws a line inside each shape's border, so that both of two neighbours show.
 * @param {CanvasRenderingContext2D} g @param {Shapes} s @param {number} block its side on the screen */
function outline(g, s, block) {
  const line = Math.min(1.5, block), colours = new Map(s.tags.map((t) => [t.id, t.colour]));
  s.labels.forEach((id, at) => {
    if (!id) return;
    const col = at % s.cols, row = Math.floor(at / s.cols), x = col * block, y = row * block;
    /** @type {[boolean, number, number, number, number][]} */
    const sides = [
      [col > 0 && s.labels[at - 1] !== id, x, y, line, block],
      [col < s.cols - 1 && s.labels[at + 1] !== id, x + block - line, y, line, block],
      [row > 0 && s.labels[at - s.cols] !== id, x, y, block, line],
      [row < s.rows - 1 && s.labels[at + s.cols] !== id, x, y + block - line, block, line],
    ];
    for (const [border, ...rectangle] of sides) {
      if (!border) continue;
      g.fillStyle = colours.get(id) ?? "";
      g.fillRect(...rectangle);
    }
  });
}

/** @param {CanvasRenderingContext2D} g @param {Shapes} s @param {number} zoom */
function drawTags(g, s, zoom) {
  const tall = 16;
  g.textAlign = "center";
  g.textBaseline = "middle";
  g.lineWidth = 2;
  for (const tag of s.tags) {
    const wide = g.measureText(String(tag.id)).width + 8;
    let x = tag.x * zoom - wide / 2, y = tag.y * zoom - tall / 2;
    g.fillStyle = tag.colour;
    if (s.kind === "objects") {
      g.strokeStyle = tag.colour;
      g.setLineDash(tag.unseen ? [4, 4] : []);
      g.strokeRect(tag.box[0] * zoom, tag.box[1] * zoom, tag.box[2] * zoom, tag.box[3] * zoom);
      x = tag.x * zoom - 1;
      y = Math.max(0, tag.y * zoom - tall);
    }
    g.fillRect(x, y, wide, tall);
    g.fillStyle = "#fff";
    g.fillText(String(tag.id), x + wide / 2, y + tall / 2 + 1);
  }
}

/** @param {Surface} surface @param {Shapes} s @returns {Drawing} */
export function drawShapes({ g, width, height }, s) {
  const zoom = Math.min(width / s.width, height / s.height), block = s.block * zoom;
  const w = s.width * zoom, h = s.height * zoom, left = (width - w) / 2, top = (height - h) / 2;
  g.save();
  g.translate(left, top);
  g.beginPath();
  g.rect(0, 0, w, h);
  g.clip(); // the last blocks may be cut short
  g.fillStyle = "#000";
  g.fillRect(0, 0, w, h);
  g.imageSmoothingEnabled = true;
  if (s.picture) g.drawImage(s.picture, 0, 0, w, h);
  g.imageSmoothingEnabled = false;
  g.drawImage(tints(s), 0, 0, s.cols * block, s.rows * block);
  outline(g, s, block);
  drawTags(g, s, zoom);
  g.restore();

  const objects = s.kind === "objects";
  return {
    legend: [["", objects ? "Each object has a lasting id. A dashed box is where one that is out of sight should be." : "Each region has a lasting id and colour."]],
    hover(x, y) {
      if (x < left || y < top || x >= left + w || y >= top + h) return "";
      const id = s.labels[Math.floor((y - top) / block) * s.cols + Math.floor((x - left) / block)];
      const tag = s.tags.find((t) => t.id === id);
      return tag ? `${objects ? "object" : "region"} ${id}: ${tag.box[2]} × ${tag.box[3]} pixels` : "background";
    },
  };
}
