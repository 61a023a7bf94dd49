// The timeline, and the card of the sensor that the viewer has chosen.
/** @import { Drawing, Scene, Sensor, State } from "./types.js" */
import { byId, canvas, fill, make, showLegend } from "./dom.js";
import { drawSensor } from "./sensor.js";
import { drawTimeline } from "./timeline.js";

const suggested = 500; // a longer list slows the page, and any id can be typed

export const chooser = /** @type {HTMLInputElement} */ (byId("chosen"));

/** Until the viewer chooses, the sensor to show is the one last in the news.
 * @param {State | undefined} state @param {Scene | undefined} scene */
export const inTheNews = (state, scene) => state?.events.findLast((e) => e.row)?.row ?? scene?.points?.ids[0] ?? "";

/** @param {Scene | undefined} scene @param {string} chosen @returns {Drawing | undefined} */
export function showTimeline(scene, chosen) {
  byId("past").hidden = !scene?.timeline;
  if (!scene?.timeline) return;
  const fleet = scene.points?.fleet;
  byId("past-title").textContent = fleet ? "Which sensor was in which group" : "Which row was in which cluster";
  const drawing = drawTimeline(canvas("timeline"), scene.timeline, fleet ? "group" : "cluster", fleet ? chosen : "");
  showLegend("timeline-legend", drawing.legend);
  return drawing;
}

/** @param {Scene | undefined} scene @param {Sensor | undefined} sensor */
export function showSensor(scene, sensor) {
  byId("one").hidden = !scene?.points?.fleet;
  if (!scene?.points?.fleet || !sensor) return;
  if (document.activeElement !== chooser) chooser.value = sensor.id;
  fill("sensors", scene.points.ids.slice(0, suggested).map((id) => make("option", id)));
  byId("about").textContent = sensor.about;
  showLegend("sensor-legend", drawSensor(canvas("sensor"), sensor, scene.colours));
}
