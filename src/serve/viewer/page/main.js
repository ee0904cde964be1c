// The viewer: a map, a search, and panels of which one at a time gets the clicks and draws on the map.

import { requestJson } from "./api.js";
import { byId, sentence } from "./dom.js";
import { downloadPanel } from "./download.js";
import * as format from "./format.js";
import { listen } from "./gestures.js";
import { gridPanel } from "./grid.js";
import { inspectPanel } from "./inspect.js";
import { MapView } from "./map.js";
import { project } from "./mercator.js";
import { Raster } from "./raster.js";
import { routePanel } from "./route.js";
import { startSearch } from "./search.js";
import { sqlPanel } from "./sql.js";

/** @typedef {import("./mercator.js").Place} Place */
/** @typedef {import("./api.js").Info} Info */

/**
 * What a panel is given.
 * @typedef {object} Viewer
 * @property {MapView} map
 * @property {Info} info
 * @property {(panel: string) => void} open
 */

/**
 * @typedef {object} Panel
 * @property {(context: CanvasRenderingContext2D) => void} draw
 * @property {(place: Place) => void} [click]
 * @property {(hit: import("./search.js").Hit) => void} [choose] called with a result of the search
 * @property {import("./gestures.js").Handlers["drag"]} [drag]
 * @property {() => void} [refresh] called when it opens, and when the view or the database has changed
 */

const POLL_MS = 2000;
const HOVER_MS = 60;
const MAX_SCALE_PIXELS = 120;

const map = new MapView(byId("map", HTMLCanvasElement));

/** @param {string} status */
function tell(status) {
  const node = byId("map-status", HTMLElement);
  node.textContent = status;
  node.hidden = !status;
}

/** Takes the view from the address, which is `#zoom/lat/lon`. Returns whether that has one. */
function readAddress() {
  const numbers = location.hash.slice(1).split("/").map(Number);
  const isView = numbers.length === 3 && numbers.every(Number.isFinite);
  if (isView) {
    const [zoom, lat, lon] = numbers;
    map.moveTo(project([lon, lat]), Math.round(zoom));
  }
  return isView;
}

function writeAddress() {
  const [lon, lat] = map.placeAt(map.middle);
  history.replaceState(null, "", `#${Math.round(map.zoom)}/${lat.toFixed(5)}/${lon.toFixed(5)}`);
}

function showScale() {
  const longest = MAX_SCALE_PIXELS * map.metresPerPixel;
  const power = 10 ** Math.floor(Math.log10(longest));
  const metres = power * ([5, 2].find((factor) => factor * power <= longest) ?? 1);

  const scale = byId("scale", HTMLElement);
  scale.textContent = format.distance(metres);
  scale.style.width = `${metres / map.metresPerPixel}px`;
}

/**
 * A function that shows where the pointer is, and its height once it rests.
 * @param {boolean} hasTerrain
 */
function pointerDisplay(hasTerrain) {
  const node = byId("pointer", HTMLElement);
  let resting = 0;

  return (/** @type {Place} */ place) => {
    const text = format.point(place);
    node.textContent = text;
    clearTimeout(resting);

    const addHeight = async () => {
      const metres = await requestJson("data/height", { lon: place[0], lat: place[1] }).catch(() => null);
      if (metres !== null && node.textContent === text) {
        node.textContent += ` · ${format.number(metres)} m`;
      }
    };
    resting = hasTerrain ? setTimeout(addHeight, HOVER_MS) : 0;
  };
}

/**
 * Sets up the panels and their tabs, and returns a function that gives the open one.
 * @param {Info} info
 */
function startPanels(info) {
  const tabs = [...document.querySelectorAll("nav button")].filter((tab) => tab instanceof HTMLElement);
  let openName = "inspect";

  /** @param {string} name */
  const open = (name) => {
    openName = name;
    for (const tab of tabs) {
      const own = tab.dataset.panel ?? "";
      tab.ariaSelected = String(own === name);
      byId(own, HTMLElement).hidden = own !== name;
    }
    panels[name].refresh?.();
    map.redraw();
  };

  const viewer = { map, info, open };
  /** @type {Record<string, Panel>} */
  const panels = {
    inspect: inspectPanel(viewer),
    route: routePanel(viewer),
    grid: gridPanel(viewer),
    sql: sqlPanel(viewer),
    download: downloadPanel(viewer),
  };

  tabs.forEach((tab) => tab.addEventListener("click", () => open(tab.dataset.panel ?? openName)));
  open(openName);
  return () => panels[openName];
}

/** @param {Info} info */
function start(info) {
  document.title = `${info.name} · mortile`;
  byId("name", HTMLElement).textContent = info.name;
  byId("credit", HTMLElement).textContent = info.credits.join("; ");

  const raster = new Raster(map, tell);
  raster.edition = info.edition;
  const panel = startPanels(info);
  map.layers.push(
    (context) => raster.draw(context),
    (context) => panel().draw(context),
    showScale,
  );
  map.listeners.push(writeAddress, () => panel().refresh?.());
  startSearch(map, (hit) => panel().choose?.(hit));

  listen(map, {
    click: (place) => panel().click?.(place),
    drag: (from, to, isDone) => panel().drag?.(from, to, isDone) ?? false,
    hover: pointerDisplay(info.blocks.includes("elevation")),
  });
  byId("zoom-in", HTMLElement).onclick = () => map.zoomTo(map.zoom + 1);
  byId("zoom-out", HTMLElement).onclick = () => map.zoomTo(map.zoom - 1);
  byId("zoom-all", HTMLElement).onclick = () => map.fit(info.bounds);

  addEventListener("hashchange", readAddress);
  if (!readAddress()) {
    map.fit(info.bounds);
  }

  // A patch shows without a reload.
  setInterval(async () => {
    const now = document.hidden ? null : await requestJson("data/info").catch(() => null);
    if (now && now.edition !== raster.edition) {
      raster.edition = now.edition;
      panel().refresh?.();
      map.redraw();
    }
  }, POLL_MS);
}

tell("Loading…");
requestJson("data/info").then(start, (error) => tell(sentence(error)));
