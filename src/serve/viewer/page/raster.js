// The picture of the map, in tiles of 512 pixels. Until a tile has come, a coarser one stands in.

import { request } from "./api.js";
import { sentence } from "./dom.js";

/** @typedef {{zoom: number, x: number, y: number}} Address */
/** @typedef {{bitmap: ImageBitmap, edition: number}} Picture */

const SIZE = 512;
/** So many tiles are kept beside those in view. */
const MAX_SPARE = 40;
const RETRY_MS = 3000;

export class Raster {
  /** The pictures of an earlier one are shown until they have been replaced. */
  edition = 0;

  #map;
  #tell;
  /** @type {Map<string, Picture>} the most recently drawn last */
  #pictures = new Map();
  /** @type {Map<string, AbortController>} */
  #requests = new Map();
  /** @type {Map<string, string>} the reasons of those that wait for another try */
  #failures = new Map();

  /**
   * @param {import("./map.js").MapView} map
   * @param {(status: string) => void} tell
   */
  constructor(map, tell) {
    this.#map = map;
    this.#tell = tell;
  }

  /** @param {CanvasRenderingContext2D} context */
  draw(context) {
    const wanted = new Set();
    for (const { address, frame } of this.#tilesInView()) {
      this.#drawTile(context, address, frame);

      const path = pathOf(address);
      wanted.add(path);
      const isCurrent = this.#pictures.get(path)?.edition === this.edition;
      if (!isCurrent && !this.#requests.has(path) && !this.#failures.has(path)) {
        this.#fetch(path);
      }
    }
    this.#tidy(wanted);

    const [failure] = this.#failures.values();
    this.#tell(failure ?? (this.#requests.size > 0 ? "Loading…" : ""));
  }

  /** Each tile with its place on the canvas, those in the middle first. */
  #tilesInView() {
    const { centre, middle, scale } = this.#map;
    const zoom = Math.round(this.#map.zoom) - 1;
    const count = 2 ** zoom;
    const side = scale / count;

    // An edge between two of the screen's pixels would blur the tile.
    const snap = (/** @type {number} */ pixels) => Math.round(pixels * devicePixelRatio) / devicePixelRatio;
    const [left, top] = [middle.x - centre.x * scale, middle.y - centre.y * scale];

    const tiles = [];
    for (let y = Math.max(0, Math.floor(-top / side)); y < count && top + y * side < 2 * middle.y; y += 1) {
      for (let x = Math.floor(-left / side); left + x * side < 2 * middle.x; x += 1) {
        const [west, east] = [x, x + 1].map((edge) => snap(left + edge * side));
        const [north, south] = [y, y + 1].map((edge) => snap(top + edge * side));
        tiles.push({
          address: { zoom, x: ((x % count) + count) % count, y },
          frame: new DOMRect(west, north, east - west, south - north),
          offset: Math.hypot(west + side / 2 - middle.x, north + side / 2 - middle.y),
        });
      }
    }
    return tiles.sort((a, b) => a.offset - b.offset);
  }

  /**
   * Draws a tile, or its part of the nearest ancestor that has come, or else its children.
   * @param {CanvasRenderingContext2D} context
   * @param {Address} address
   * @param {DOMRect} frame
   */
  #drawTile(context, { zoom, x, y }, { left, top, width, height }) {
    for (let up = 0; up <= zoom; up += 1) {
      const bitmap = this.#take({ zoom: zoom - up, x: x >> up, y: y >> up });
      if (bitmap) {
        const side = bitmap.width / 2 ** up;
        context.drawImage(
          bitmap,
          (x % 2 ** up) * side,
          (y % 2 ** up) * side,
          side,
          side,
          left,
          top,
          width,
          height,
        );
        return;
      }
    }

    for (const [column, row] of [
      [0, 0],
      [1, 0],
      [0, 1],
      [1, 1],
    ]) {
      const bitmap = this.#take({ zoom: zoom + 1, x: 2 * x + column, y: 2 * y + row });
      if (bitmap) {
        context.drawImage(
          bitmap,
          left + (column * width) / 2,
          top + (row * height) / 2,
          width / 2,
          height / 2,
        );
      }
    }
  }

  /** @param {Address} address */
  #take(address) {
    const path = pathOf(address);
    const picture = this.#pictures.get(path);
    if (picture) {
      this.#pictures.delete(path);
      this.#pictures.set(path, picture);
    }
    return picture?.bitmap;
  }

  /** @param {string} path */
  async #fetch(path) {
    const controller = new AbortController();
    const { edition } = this;
    this.#requests.set(path, controller);

    try {
      const response = await request(path, { size: SIZE }, { signal: controller.signal });
      this.#pictures.set(path, { bitmap: await createImageBitmap(await response.blob()), edition });
    } catch (error) {
      if (!controller.signal.aborted) {
        this.#failures.set(path, sentence(error));
        setTimeout(() => this.#failures.delete(path) && this.#map.redraw(), RETRY_MS);
      }
    }
    this.#requests.delete(path);
    this.#map.redraw();
  }

  /**
   * Gives up the requests for tiles that have left the view, and forgets the oldest pictures.
   * @param {Set<string>} wanted
   */
  #tidy(wanted) {
    for (const [path, controller] of this.#requests) {
      if (!wanted.has(path)) {
        controller.abort();
      }
    }
    for (const [path, { bitmap }] of this.#pictures) {
      if (this.#pictures.size > wanted.size + MAX_SPARE) {
        bitmap.close();
        this.#pictures.delete(path);
      }
    }
  }
}

/** @param {Address} address */
function pathOf({ zoom, x, y }) {
  return `map/${zoom}/${x}/${y}${devicePixelRatio > 1 ? "@2x" : ""}.png`;
}
