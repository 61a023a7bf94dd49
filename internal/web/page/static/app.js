// Polls the service and keeps the page in step.
/** @import { Drawing, Scene, State, Status } from "./types.js" */
/** @import { Surface } from "./chart.js" */
import { drawBars } from "./bars.js";
import { palette, surface, write } from "./chart.js";
import { byId, canvas, fill, make, showLegend } from "./dom.js";
import { drawDrift, driftLegend } from "./drift.js";
import { showEvents } from "./events.js";
import { drawFrame } from "./frame.js";
import { drawPoints } from "./points.js";
import { drawTrend } from "./series.js";

/** @type {{name: string, datasets: Status[], listedAt: number, state?: State, scene?: Scene, drawing?: Drawing, pointer?: [number, number]}} */
const shown = { name: "", datasets: [], listedAt: 0 };

function showList() {
  fill("datasets", shown.datasets.map((s) => {
    const link = make("a", s.name, make("small", s.task));
    link.setAttribute("href", `#${s.name}`);
    if (s.name === shown.name) link.setAttribute("aria-current", "page");
    return link;
  }));
  byId("empty").hidden = shown.name !== "";
  byId("dataset").hidden = shown.name === "";
}

function showState() {
  if (!shown.state) return;
  const { status: s, contents, proof, decisions } = shown.state;
  byId("title").textContent = `${s.name}: ${contents}${s.incomplete ? ` (${s.incomplete} more lack a value)` : ""}`;
  byId("trouble").textContent = `${s.state}: ${s.error}`;
  byId("trouble").hidden = !s.error;
  const counts = { Solves: s.solves, Skips: s.skips, Version: s.version, Lag: s.lag };
  fill("counts", Object.entries(counts).flatMap(([name, n]) => [make("dt", name), make("dd", n.toLocaleString())]));
  byId("proof").className = s.certificate?.status === "optimal" ? "" : "short";
  fill("proof", proof.map((line) => make("p", line)));
  showEvents(shown.state);
  drawDrift(canvas("delta"), decisions, "delta_f", "threshold");
  drawDrift(canvas("bound"), decisions, "bound", "max_drift");
  showLegend("reasons", driftLegend(decisions));
}

/** Draws the part that a scene has.
 * @param {Surface} s @param {Scene} scene */
function draw(s, scene) {
  if (scene.points) return drawPoints(s, scene.points, shown.name);
  if (scene.frame) return drawFrame(s, scene.frame);
  if (scene.trend) return drawTrend(s, scene.trend);
  if (scene.bars) return drawBars(s, scene.bars);
}

function showScene() {
  const s = surface(canvas("scene"));
  shown.drawing = shown.scene && draw(s, shown.scene);
  if (!shown.drawing) write(s.g, shown.state?.status.rows ? "Waiting for the model." : `No rows yet. Try: ingest ${shown.name} FILE`, s.width / 2, s.height / 2, "center");
  showLegend("legend", shown.drawing?.legend ?? []);
  showTip();
}

function showTip() {
  const tip = byId("tip"), [x, y] = shown.pointer ?? [0, 0];
  tip.textContent = (shown.pointer && shown.drawing?.hover(x, y)) || "";
  tip.hidden = !tip.textContent;
  tip.style.left = `${Math.max(0, Math.min(x + 12, canvas("scene").clientWidth - tip.offsetWidth))}px`;
  tip.style.top = `${y + 14}px`;
}

/** @param {string} path */
async function ask(path) {
  // Unlike a relative address, this one drops any credentials in the page's own, which fetch refuses.
  const response = await fetch(new URL(`api/datasets${path}`, location.origin + location.pathname), { signal: AbortSignal.timeout(20_000) });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function poll() {
  if (Date.now() - shown.listedAt > 2000 || !shown.name) {
    const list = await ask("");
    shown.datasets = list.datasets;
    shown.listedAt = Date.now();
    palette.splice(0, palette.length, ...list.palette);
  }
  const name = (shown.datasets.find((s) => `#${s.name}` === location.hash) ?? shown.datasets[0])?.name ?? "";
  if (name !== shown.name) Object.assign(shown, { name, state: undefined, scene: undefined });
  showList();
  if (!name) return;
  /** @type {State} */
  const state = await ask(`/${name}`);
  shown.state = state;
  showState();
  if (!shown.scene) showScene();
  if (state.scene !== shown.scene?.mark) {
    shown.scene = await ask(`/${name}/scene`);
    showScene();
  }
}

/** Asks again only once the last answer is drawn, and pauses for as long as that took. */
async function run() {
  const began = performance.now();
  let live = true;
  try {
    if (!document.hidden) await poll();
  } catch (error) {
    [live, shown.listedAt, byId("link").title] = [false, 0, String(error)];
  }
  byId("link").textContent = live ? "live" : "reconnecting";
  byId("link").className = live ? "live" : "";
  setTimeout(run, live && shown.name ? Math.min(Math.max(100, performance.now() - began), 2000) : 1000);
}

const redraw = () => { showState(); showScene(); };
addEventListener("resize", redraw);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
for (const type of /** @type {const} */ (["pointermove", "pointerdown", "pointerleave"])) {
  canvas("scene").addEventListener(type, (e) => {
    if (type !== "pointerleave" || e.pointerType !== "touch") shown.pointer = type === "pointerleave" ? undefined : [e.offsetX, e.offsetY];
    showTip();
  });
}
run();
