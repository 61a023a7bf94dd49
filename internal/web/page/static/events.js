// What happened lately, the newest first.
/** @import { State } from "./types.js" */
import { fill, make } from "./dom.js";

/** @param {State} state */
export function showEvents({ events, rejections }) {
  fill("events", events.toReversed().map((e) => make("li", make("small", new Date(e.at).toLocaleTimeString([], { hourCycle: "h23" })), e.text)));
  fill("rejections", rejections.toReversed().map((r) => make("li", make("small", `seq ${r.seq}`), r.cause)));
}
