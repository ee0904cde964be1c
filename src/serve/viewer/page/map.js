// The view of the map: where it is, and drawing it. Its zoom counts tiles of 256 pixels, as in most
// web maps, and is a whole number except during a pinch, so that the picture is sharp.

import { clamp, project, unproject, worldWidthMetres, wrap } from "./mercator.js";

/** @typedef {import("./mercator.js").Place} Place */
/** @typedef {import("./mercator.js").Box} Box */
/** @typedef {import("./mercator.js").Point} Point */

const MIN_ZOOM = 1;
const MAX_ZOOM = 20;
/** A box is fitted into this share of the view, and a single point gets this zoom. */
const FILLED_SHARE = 0.92;
const CLOSE_ZOOM = 17;
/** The view counts as settled after so many milliseconds. */
const SETTLING_MS = 150;

export class MapView {
  centre = { x: 0.5, y: 0.5 };
  zoom = MIN_ZOOM;
  /** @type {((context: CanvasRenderingContext2D) => void)[]} from the lowest */
  layers = [];
  /** @type {(() => void)[]} called once the view has settled */
  listeners = [];

  #isDrawingDue = false;
  #settling = 0;

  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    this.canvas = canvas;
    new ResizeObserver(() => this.moveTo(this.centre, this.zoom)).observe(canvas);
  }

  /** The pixels round the world. */
  get scale() {
    return 256 * 2 ** this.zoom;
  }

  /** @returns {Point} */
  get middle() {
    return { x: this.canvas.clientWidth / 2, y: this.canvas.clientHeight / 2 };
  }

  /** What is in view. Its longitudes may pass 180°. */
  get box() {
    const [west, north] = unproject(this.worldAt({ x: 0, y: 0 }));
    const [east, south] = unproject(this.worldAt({ x: 2 * this.middle.x, y: 2 * this.middle.y }));
    return [west, south, east, north];
  }

  get metresPerPixel() {
    return worldWidthMetres(unproject(this.centre)[1]) / this.scale;
  }

  /**
   * @param {Point} pixel
   * @returns {Point}
   */
  worldAt({ x, y }) {
    const { centre, middle, scale } = this;
    return { x: centre.x + (x - middle.x) / scale, y: centre.y + (y - middle.y) / scale };
  }

  /**
   * @param {Point} pixel
   * @returns {Place}
   */
  placeAt(pixel) {
    const [lon, lat] = unproject(this.worldAt(pixel));
    return [wrap(lon), lat];
  }

  /**
   * The pixel of a place on its own turn round the world.
   * @param {Place} place
   * @returns {Point}
   */
  pixelOf(place) {
    const { x, y } = project(place);
    const { centre, middle, scale } = this;
    return { x: middle.x + (x - centre.x) * scale, y: middle.y + (y - centre.y) * scale };
  }

  /**
   * The pixel of a place on the turn round the world that is in view.
   * @param {Place} place
   */
  nearestPixelOf([lon, lat]) {
    const [centreLon] = unproject(this.centre);
    return this.pixelOf([centreLon + wrap(lon - centreLon), lat]);
  }

  /**
   * @param {Point} centre
   * @param {number} zoom
   */
  moveTo({ x, y }, zoom) {
    this.centre = { x: x - Math.floor(x), y: clamp(y, 0, 1) };
    this.zoom = clamp(zoom, MIN_ZOOM, MAX_ZOOM);
    this.redraw();

    clearTimeout(this.#settling);
    this.#settling = setTimeout(() => this.listeners.forEach((listener) => listener()), SETTLING_MS);
  }

  /** @param {Point} pixels by which the map moves */
  pan({ x, y }) {
    this.moveTo(this.worldAt({ x: this.middle.x - x, y: this.middle.y - y }), this.zoom);
  }

  /**
   * @param {number} zoom
   * @param {Point} pixel what stays in its place
   */
  zoomTo(zoom, pixel = this.middle) {
    const anchor = this.worldAt(pixel);
    const shrink = 2 ** (this.zoom - clamp(zoom, MIN_ZOOM, MAX_ZOOM));
    const x = anchor.x + (this.centre.x - anchor.x) * shrink;
    const y = anchor.y + (this.centre.y - anchor.y) * shrink;
    this.moveTo({ x, y }, zoom);
  }

  /** @param {Box} box */
  fit([west, south, east, north], maxZoom = CLOSE_ZOOM) {
    const low = project([west, north]);
    const high = project([east < west ? east + 360 : east, south]);

    const scale =
      2 * FILLED_SHARE * Math.min(this.middle.x / (high.x - low.x), this.middle.y / (high.y - low.y));
    const zoom = Math.min(maxZoom, Math.floor(Math.log2(scale / 256)));
    this.moveTo({ x: (low.x + high.x) / 2, y: (low.y + high.y) / 2 }, zoom);
  }

  redraw() {
    if (!this.#isDrawingDue) {
      this.#isDrawingDue = true;
      requestAnimationFrame(() => this.#draw());
    }
  }

  #draw() {
    this.#isDrawingDue = false;
    const context = sharpContext(this.canvas);
    for (const layer of this.layers) {
      context.save();
      layer(context);
      context.restore();
    }
  }
}

/**
 * Clears a canvas, and gives it a pixel for each of the screen's.
 * @param {HTMLCanvasElement} canvas
 */
export function sharpContext(canvas) {
  canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
  canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);

  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}
