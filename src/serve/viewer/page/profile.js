// The height profile of a route.

import { element } from "./dom.js";
import * as format from "./format.js";
import { sharpContext } from "./map.js";
import { BLUE } from "./shapes.js";

/** @typedef {[lon: number, lat: number, metres: number, height: number | null]} Vertex */

/** A flat route must not look like a mountain. */
const LEAST_RISE_M = 40;
const TEXT_PIXELS = 16;

/**
 * A chart of the heights, if there are any.
 * @param {Vertex[]} shape
 * @param {(place: number[] | null) => void} onHover
 */
export function profileChart(shape, onHover) {
  const known = shape.flatMap(([lon, lat, along, height]) =>
    height === null ? [] : [{ place: [lon, lat], along, height }],
  );
  if (known.length < 2) {
    return null;
  }

  const length = shape[shape.length - 1][2] || 1;
  const lowest = known.reduce((least, { height }) => Math.min(least, height), Infinity);
  const highest = known.reduce((most, { height }) => Math.max(most, height), -Infinity);
  const summary = `${format.number(lowest)} to ${format.number(highest)} m`;
  const canvas = element("canvas", { id: "profile", role: "img", ariaLabel: `Height profile, ${summary}` });

  /** @param {(typeof known)[number]} [marked] */
  const draw = (marked) => {
    const context = sharpContext(canvas);
    const { clientWidth: width, clientHeight: bottom } = canvas;
    const pixelsPerMetre = (bottom - 1.5 * TEXT_PIXELS) / Math.max(highest - lowest, LEAST_RISE_M);
    const xOf = (/** @type {number} */ along) => (along / length) * width;

    const line = new Path2D();
    known.forEach(({ along, height }) =>
      line.lineTo(xOf(along), bottom - 4 - (height - lowest) * pixelsPerMetre),
    );
    context.strokeStyle = BLUE;
    context.lineWidth = 2;
    context.stroke(line);

    line.lineTo(xOf(known[known.length - 1].along), bottom);
    line.lineTo(xOf(known[0].along), bottom);
    context.fillStyle = `${BLUE}22`;
    context.fill(line);

    context.fillStyle = "#22262a";
    context.font = "12px system-ui";
    context.fillText(
      marked ? `${format.number(marked.height)} m after ${format.distance(marked.along)}` : summary,
      0,
      12,
    );
    if (marked) {
      context.fillRect(xOf(marked.along), TEXT_PIXELS, 1, bottom);
    }
  };

  canvas.addEventListener("pointermove", ({ offsetX }) => {
    const marked = known.find(({ along }) => along >= (offsetX / canvas.clientWidth) * length);
    draw(marked);
    onHover(marked?.place ?? null);
  });
  canvas.addEventListener("pointerleave", () => {
    draw();
    onHover(null);
  });
  new ResizeObserver(() => draw()).observe(canvas);
  return canvas;
}
