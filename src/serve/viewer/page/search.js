// Searching as one types.

import { requestJson } from "./api.js";
import { Results, byId, choice, element, hint } from "./dom.js";
import * as format from "./format.js";
import { project } from "./mercator.js";
import { RED, draw, pointAt } from "./shapes.js";

/**
 * @typedef {object} Hit
 * @property {string | null} name
 * @property {string} label
 * @property {string} kind
 * @property {string} category
 * @property {number} lat
 * @property {number} lon
 * @property {string} source_id
 * @property {Record<string, string>} attributes
 */

const TYPING_MS = 80;
/** @type {Record<string, number>} the zoom that shows all of a thing, by its class or kind */
const ZOOMS = { country: 9, state: 10, city: 13, town: 14, place: 15, line: 15, area: 16 };
const CLOSE_ZOOM = 17;

/**
 * @param {import("./map.js").MapView} map
 * @param {(hit: Hit) => void} onChoice
 */
export function startSearch(map, onChoice) {
  const input = byId("search", HTMLInputElement);
  const list = byId("search-results", HTMLElement);
  const results = new Results(list.id);
  /** @type {Hit | null} */
  let chosen = null;
  let typing = 0;

  /** @param {Hit} hit */
  const choose = (hit) => {
    chosen = hit;
    results.show();
    map.moveTo(project([hit.lon, hit.lat]), ZOOMS[hit.category] ?? ZOOMS[hit.kind] ?? CLOSE_ZOOM);
    onChoice(hit);
  };

  /** @param {Hit} hit */
  const entry = (hit) =>
    choice(() => choose(hit), hit.label, element("small", {}, format.words(hit.category)));

  const search = () =>
    results.load(async (signal) => {
      const [lon, lat] = map.placeAt(map.middle);
      /** @type {Hit[]} */
      const hits = await requestJson("data/search", { q: input.value, lon, lat }, { signal });
      return [hits.length > 0 ? element("ol", {}, ...hits.map(entry)) : hint("Nothing found.")];
    }, "Searching…");

  input.addEventListener("input", () => {
    clearTimeout(typing);
    if (input.value.trim()) {
      typing = setTimeout(search, TYPING_MS);
    } else {
      chosen = null;
      results.show();
      map.redraw();
    }
  });

  input.parentElement?.addEventListener("keydown", async (event) => {
    const stops = [input, ...list.querySelectorAll("button")];
    const place = stops.findIndex((stop) => stop === document.activeElement);

    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      event.preventDefault();
      stops[place + (event.key === "ArrowDown" ? 1 : -1)]?.focus();
    } else if (event.key === "Escape") {
      results.show();
    } else if (event.key === "Enter" && place === 0 && input.value.trim()) {
      clearTimeout(typing);
      await search();
      list.querySelector("button")?.click();
    }
  });

  document.addEventListener("pointerdown", ({ target }) => {
    if (target instanceof Node && !input.parentElement?.contains(target)) {
      results.show();
    }
  });
  map.layers.push((context) => chosen && draw(context, map, pointAt([chosen.lon, chosen.lat]), RED));
}
