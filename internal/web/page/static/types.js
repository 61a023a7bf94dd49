// What the service sends. A cluster is negated for an outlier, and 0 for none.

/** @typedef {{name: string, state: string, error?: string, task: string, rows: number, incomplete: number, lag: number,
 *   solves: number, skips: number, version: number, certificate?: {status: string}}} Status */
/** @typedef {{at: number, delta_f: number, threshold: number, bound: number, max_drift: number, reason?: string}} Decision */
/** @typedef {{at: number, text: string, time?: number, dated?: boolean, row?: string}} Sentence */
/** @typedef {{status: Status, contents: string, proof: string[], decisions: Decision[], events: Sentence[],
 *   rejections: {seq: number, cause: string}[], scene: string}} State */
/** @typedef {{x_label: string, y_label: string, ids: string[], x: number[], y: number[], cluster: number[],
 *   level?: number[], centres: {id: number, size: number, x: number, y: number, about?: string}[],
 *   fleet?: boolean, missing?: Record<number, string[]>}} Points */
/** @typedef {{from: number, to: number, dated: boolean, more: number, colours: Record<number, string>,
 *   lanes: {id: string, stays: {from: number, cluster: number}[]}[]}} Timeline */
/** @typedef {{id: string, cluster: number, beside: number, about: string, times: number[], dated: boolean,
 *   traces: ({column: string} & Record<"own" | "mean" | "low" | "high", (number | null)[]>)[]}} Sensor */
/** @typedef {{rows: number, cols: number, picture: string, fit: string, cluster: number[]}} Frame */
/** @typedef {{kind: string, rows: number, cols: number, width: number, height: number, block: number, image?: string, picture?: ImageBitmap,
 *   labels: number[], tags: {id: number, box: number[], x: number, y: number, colour: string, unseen?: boolean}[]}} Shapes */
/** @typedef {{name: string, time: number[], reading: (number | null)[], fit: number[], knots: number[],
 *   changes?: {time: number, label: string}[]}} Line */
/** @typedef {{dated: boolean, lines: Line[], more: number}} Trend */
/** @typedef {{names: string[], values: number[]}} Bars */
/** @typedef {{points?: Points, frame?: Frame, shapes?: Shapes, trend?: Trend, bars?: Bars,
 *   colours: Record<number, string>, timeline?: Timeline, mark: string}} Scene */

/** What a view leaves behind: its key, as colours and names, and what lies under the pointer.
 * @typedef {{legend: [string, string][], hover: (x: number, y: number) => string,
 *   pick?: (x: number, y: number) => string}} Drawing */

export {};
