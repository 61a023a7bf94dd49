// What happened lately, the newest first.
/** @import { Sentence, State } from "./types.js" */
import { stamp } from "./chart.js";
import { fill, make } from "./dom.js";

/** The readings' own time, or else when it was heard of.
 * @param {Sentence} e */
function when(e) {
  if (e.time !== undefined) return stamp(e.time, e.dated ?? false);
  const date = new Date(e.at), today = date.toDateString() === new Date().toDateString();
  return today ? date.toLocaleTimeString([], { hourCycle: "h23" }) : date.toLocaleString([], { hourCycle: "h23", dateStyle: "medium", timeStyle: "short" });
}

/** @param {State} state */
export function showEvents({ events, rejections }) {
  fill("events", events.toReversed().map((e) => {
    const line = make("li", make("small", when(e)), e.text);
    if (e.row) line.dataset.row = e.row;
    return line;
  }));
  fill("rejections", rejections.toReversed().map((r) => make("li", make("small", `seq ${r.seq}`), r.cause)));
}
