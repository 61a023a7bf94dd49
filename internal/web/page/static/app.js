// Polls the service and keeps the page in step.
/** @import { Scene, Sensor, State, Status } from "./types.js" */
/** @import { Surface } from "./chart.js" */
import { drawBars } from "./bars.js";
import { palette, surface, write } from "./chart.js";
import { byId, canvas, fill, make, showLegend } from "./dom.js";
import { drawDrift, driftLegend } from "./drift.js";
import { showEvents } from "./events.js";
import { chooser, inTheNews, showSensor, showTimeline } from "./fleet.js";
import { drawFrame } from "./frame.js";
import { follow } from "./pointer.js";
import { drawPoints } from "./points.js";
import { drawTrend } from "./series.js";
import { drawShapes, loadPicture } from "./shapes.js";

/** @type {{name: string, datasets: Status[], listedAt: number, state?: State, scene?: Scene, sensor?: Sensor, chosen?: string}} */
const shown = { name: "", datasets: [], listedAt: 0 };

const chosen = () => shown.chosen ?? inTheNews(shown.state, shown.scene);
const choose = (/** @type {string} */ row) => { shown.chosen = row || shown.chosen; };
const pointAtScene = follow(canvas("scene"), byId("tip"), choose);
const pointAtTimeline = follow(canvas("timeline"), byId("timeline-tip"), choose);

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
  if (scene.points) return drawPoints(s, scene.points, scene.colours, shown.name, chosen());
  if (scene.frame) return drawFrame(s, scene.frame);
  if (scene.shapes) return drawShapes(s, scene.shapes);
  if (scene.trend) return drawTrend(s, scene.trend);
  if (scene.bars) return drawBars(s, scene.bars);
}

function showScene() {
  const { scene } = shown;
  byId("dataset").className = scene?.points?.fleet ? "fleet" : "";
  const s = surface(canvas("scene")), drawing = scene && draw(s, scene);
  if (!drawing) write(s.g, shown.state?.status.rows ? "Waiting for the model." : `No rows yet. Try: ingest ${shown.name} FILE`, s.width / 2, s.height / 2, "center");
  showLegend("legend", drawing?.legend ?? []);
  pointAtScene(drawing);
  pointAtTimeline(showTimeline(scene, chosen()));
  showSensor(scene, shown.sensor);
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
  if (name !== shown.name) Object.assign(shown, { name, state: undefined, scene: undefined, sensor: undefined, chosen: undefined });
  showList();
  if (!name) return;
  /** @type {State} */
  const state = await ask(`/${name}`);
  shown.state = state;
  showState();
  if (!shown.scene) showScene();
  const stale = state.scene !== shown.scene?.mark;
  if (stale) {
    /** @type {Scene} */
    const scene = await ask(`/${name}/scene`);
    if (scene.shapes) await loadPicture(scene.shapes);
    shown.scene?.shapes?.picture?.close();
    shown.scene = scene;
  }
  const id = chosen(), another = shown.scene?.points?.fleet && (stale || id !== shown.sensor?.id);
  if (another) shown.sensor = await ask(`/${name}/sensor?id=${encodeURIComponent(id)}`) ?? undefined;
  if (stale || another) showScene();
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
chooser.addEventListener("change", () => choose(chooser.value));
chooser.addEventListener("focus", () => { chooser.value = ""; }); // or the list would offer only this one
chooser.addEventListener("blur", showScene);
// A click would be lost if the list were filled anew between press and release.
byId("events").addEventListener("pointerdown", (e) => choose(/** @type {HTMLElement} */ (e.target).closest("li")?.dataset.row ?? ""));
run();
