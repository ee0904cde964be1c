// The NDS grid with its packed IDs, its tints, and what the blocks hold in a tile.

import { requestJson } from "./api.js";
import { Results, byId, element, facts, hint, onSubmit } from "./dom.js";
import * as format from "./format.js";
import { clamp, wrapBox } from "./mercator.js";
import { MAX_LEVEL, cornersIn, tileAt, tileBox, tileDegrees } from "./nds.js";
import { RED, draw, outline } from "./shapes.js";

/** @typedef {{tile_id: number, version: number, bytes: number}} StoredTile */
/** @typedef {{version: number | null, bytes: number | null, counts: Record<string, number>, heights_m: number[] | null}} Content */

/**
 * @typedef {object} Tile
 * @property {number} tile_id
 * @property {number} level
 * @property {number} west
 * @property {number} south
 * @property {number} east
 * @property {number} north
 * @property {number | null} parent
 * @property {number[]} children
 * @property {Record<string, Content>} blocks
 */

const TILED_BLOCKS = ["display", "routing", "elevation"];
/** By zoom, the level is one of those that the map is stored on. */
const USUAL_LEVELS = [6, 13];
/** Narrower tiles are not drawn, and those under the second width have no room for their ID. */
const LEAST_PIXELS = 16;
const ID_PIXELS = 90;

/**
 * @param {import("./main.js").Viewer} viewer
 * @returns {import("./main.js").Panel}
 */
export function gridPanel({ map, info }) {
  const [levels, tints, blocks] = ["level", "tint", "block"].map((name) =>
    byId(`grid-${name}`, HTMLSelectElement),
  );
  const input = byId("grid-id", HTMLInputElement);
  const [legend, results] = [new Results("grid-legend"), new Results("grid-results")];

  /** @type {Map<number, string>} the colours of the tiles in view */
  let colours = new Map();
  /** @type {Tile | null} */
  let chosen = null;

  const level = () =>
    levels.value ? Number(levels.value) : clamp(Math.round(map.zoom) - 1, USUAL_LEVELS[0], USUAL_LEVELS[1]);
  const tilePixels = () => (tileDegrees(level()) / 360) * map.scale;

  const refresh = () => {
    map.redraw();
    if (tilePixels() < LEAST_PIXELS || !tints.value) {
      colours = new Map();
      legend.show(
        hint(tilePixels() < LEAST_PIXELS ? `Zoom in to see level ${level()}.` : `Level ${level()}`),
      );
      return;
    }

    legend.load(async (signal) => {
      const query = { block: blocks.value, level: level(), bbox: wrapBox(map.box).join() };
      /** @type {StoredTile[]} */
      const tiles = await requestJson("data/tiles", query, { signal });
      const scale = tints.value === "bytes" ? sizeScale(tiles) : versionScale(tiles);

      colours = new Map(tiles.map((tile) => [tile.tile_id, scale.colourOf(tile)]));
      map.redraw();
      return [
        tiles.length > 0
          ? scale.legend
          : hint(`The ${blocks.value} block has no tiles of level ${level()} here.`),
      ];
    });
  };

  /**
   * @param {string | number} id
   * @param {{fits: boolean}} options whether the map and the grid are to go to the tile
   */
  const choose = (id, { fits }) =>
    results.load(async (signal) => {
      input.value = String(id).trim();
      chosen = null;
      const tile = (chosen = /** @type {Tile} */ (
        await requestJson(`nds/${encodeURIComponent(input.value)}`, {}, { signal })
      ));

      if (fits) {
        levels.value = String(tile.level);
        map.fit([tile.west, tile.south, tile.east, tile.north], tile.level + 1);
      }
      map.redraw();
      return describe(tile, (relative) => choose(relative, { fits: true }));
    });

  for (let number = 0; number <= MAX_LEVEL; number += 1) {
    levels.add(new Option(String(number)));
  }
  TILED_BLOCKS.filter((name) => info.blocks.includes(name)).forEach((name) => blocks.add(new Option(name)));
  [levels, tints, blocks].forEach((select) => select.addEventListener("change", refresh));
  onSubmit(
    byId("grid-form", HTMLFormElement),
    () => input.value.trim() && choose(input.value, { fits: true }),
  );

  return {
    refresh,
    click: (place) => choose(tileAt(place, level()), { fits: false }),
    draw: (context) => {
      if (tilePixels() >= LEAST_PIXELS) {
        drawGrid(context, map, level(), colours);
      }
      const box = chosen && tileBox(chosen.tile_id);
      if (box) {
        draw(context, map, outline(box), RED, 3);
      }
    },
  };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {import("./map.js").MapView} map
 * @param {number} level
 * @param {Map<number, string>} colours
 */
function drawGrid(context, map, level, colours) {
  const size = tileDegrees(level);
  context.font = "12px system-ui";
  context.lineJoin = "round";

  for (const [west, south] of cornersIn(map.box, level)) {
    const id = tileAt([west, south], level);
    const low = map.pixelOf([west, south + size]);
    const high = map.pixelOf([west + size, south]);
    // Only the part in view counts, so that the ID of a large tile shows too.
    const [left, top] = [Math.max(low.x, -1), Math.max(low.y, -1)];
    const [width, height] = [
      Math.min(high.x, 2 * map.middle.x + 1) - left,
      Math.min(high.y, 2 * map.middle.y + 1) - top,
    ];

    context.fillStyle = colours.get(id) ?? "transparent";
    context.fillRect(left, top, width, height);
    context.strokeStyle = `${RED}90`;
    context.lineWidth = 1;
    context.strokeRect(left, top, width, height);

    if (width >= ID_PIXELS && height >= 20) {
      context.strokeStyle = "#fff";
      context.lineWidth = 3;
      context.strokeText(String(id), left + 5, top + 15);
      context.fillStyle = RED;
      context.fillText(String(id), left + 5, top + 15);
    }
  }
}

/** @param {number} share from 0 for pale yellow to 1 for dark red */
function ramp(share) {
  return `hsl(${55 - 60 * share} 95% ${70 - 30 * share}% / ${0.25 + 0.35 * share})`;
}

/** @param {[share: number, label: string][]} entries */
function legendOf(entries) {
  const nodes = entries.flatMap(([share, label]) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = ramp(share);
    return [swatch, element("span", {}, label)];
  });
  return element("p", { className: "legend" }, ...nodes);
}

/** @param {StoredTile[]} tiles */
function sizeScale(tiles) {
  const largest = Math.max(1, ...tiles.map((tile) => tile.bytes));
  return {
    colourOf: (/** @type {StoredTile} */ tile) => ramp(Math.sqrt(tile.bytes / largest)),
    legend: legendOf([0.1, 0.5, 1].map((share) => [share, format.size(Math.round(share ** 2 * largest))])),
  };
}

/** @param {StoredTile[]} tiles */
function versionScale(tiles) {
  const versions = [...new Set(tiles.map((tile) => tile.version))].sort((a, b) => a - b);
  const shareOf = (/** @type {number} */ version) =>
    versions.indexOf(version) / Math.max(1, versions.length - 1);
  return {
    colourOf: (/** @type {StoredTile} */ tile) => ramp(shareOf(tile.version)),
    legend: legendOf(versions.map((version) => [shareOf(version), `Version ${version}`])),
  };
}

/**
 * @param {Tile} tile
 * @param {(id: number) => void} onRelative
 */
function describe(tile, onRelative) {
  /** @param {number} id */
  const link = (id) => element("button", { className: "link", onclick: () => onRelative(id) }, String(id));
  const blocks = Object.entries(tile.blocks).flatMap(([name, content]) => [
    element("h2", {}, name),
    contentFacts(content),
  ]);

  return [
    element("h2", {}, `Tile ${tile.tile_id}`),
    facts([
      ["Level", String(tile.level)],
      ["Box", [tile.west, tile.south, tile.east, tile.north].map((edge) => edge.toFixed(5)).join(", ")],
      ["Parent", tile.parent !== null && link(tile.parent)],
      ["Children", tile.children.length > 0 && element("span", {}, ...tile.children.map(link))],
    ]),
    ...(blocks.length > 0 ? blocks : [hint("No block has stored this tile.")]),
  ];
}

/** @param {Content} content */
function contentFacts({ version, bytes, counts, heights_m: heights }) {
  const commonest = Object.entries(counts).sort(([, a], [, b]) => b - a);
  return facts([
    ["Version", version !== null && String(version)],
    ["Size", bytes !== null && format.size(bytes)],
    ["Heights", heights && `${heights.map(format.number).join(" to ")} m`],
    ["Contents", commonest.map(([name, count]) => `${format.number(count)} ${name}`).join(", ")],
  ]);
}
