// What lies under a click: its attributes, limits, restrictions and source.

import { requestJson } from "./api.js";
import { Results, element, facts, hint } from "./dom.js";
import * as format from "./format.js";
import { PINK, draw } from "./shapes.js";

/** @typedef {import("./shapes.js").Geometry} Geometry */
/** @typedef {Record<string, number | null>} Limits */
/** @typedef {[string, import("./dom.js").Child]} Row */

/**
 * A POI or a feature of the map.
 * @typedef {{source_id: string, class: string, name: string | null, attributes: Record<string, string>}} Thing
 */

/**
 * @typedef {object} Road
 * @property {string} source_id
 * @property {string} class
 * @property {string | null} name
 * @property {string | null} number
 * @property {number} length_m
 * @property {(number | null)[]} speed_limit forward and backward
 * @property {string[][]} access the same
 * @property {Limits} limits
 * @property {string | null} conditions
 * @property {string[]} flags
 * @property {{node: number, ways: string[], is_mandatory: boolean, modes: string[], conditions: string | null}[]} restrictions
 * @property {{node: number, blocked: string[], limits: Limits, conditions: string | null}[]} barriers
 * @property {Geometry} geometry
 */

const CLICK_PIXELS = 8;
const MAX_RADIUS_M = 1000;
/** @type {Record<string, string>} */
const OSM_TYPES = { n: "node", w: "way", r: "relation" };

/**
 * @param {import("./main.js").Viewer} viewer
 * @returns {import("./main.js").Panel}
 */
export function inspectPanel({ map }) {
  const results = new Results("inspect-results");
  /** @type {Geometry | null} */
  let marked = null;

  /** @param {Geometry | null} geometry */
  const mark = (geometry) => {
    marked = geometry;
    map.redraw();
  };

  /** @param {import("./mercator.js").Place} place */
  const click = ([lon, lat]) =>
    results.load(async (signal) => {
      const radius = Math.min(MAX_RADIUS_M, CLICK_PIXELS * map.metresPerPixel);
      /** @type {{pois: (Thing & {geometry: Geometry})[], road: Road | null, features: (Thing & {geometry: Geometry})[]}} */
      const { pois, road, features } = await requestJson("data/inspect", { lon, lat, radius }, { signal });

      const drawnRoad = features.find((feature) => feature.source_id === road?.source_id);
      const others = features.filter((feature) => feature !== drawnRoad);
      const cards = [
        ...pois.map((poi) => ({ geometry: poi.geometry, node: thingCard(poi) })),
        ...(road ? [{ geometry: road.geometry, node: roadCard(road, drawnRoad) }] : []),
        ...others.map((feature) => ({ geometry: feature.geometry, node: thingCard(feature) })),
      ];

      cards.forEach(({ geometry, node }) => node.addEventListener("pointerenter", () => mark(geometry)));
      mark(cards[0]?.geometry ?? null);
      return cards.length > 0 ? cards.map(({ node }) => node) : [hint("Nothing is mapped here.")];
    });

  return {
    click,
    choose: (hit) => {
      mark(null);
      results.show(thingCard({ ...hit, class: hit.category, name: hit.label }));
    },
    draw: (context) => marked && draw(context, map, marked, PINK),
  };
}

/**
 * @param {Thing | Road} thing
 * @param {Row[]} rows
 */
function card({ name, class: kind, source_id: source }, rows) {
  const heading = element("h2", {}, name ?? format.words(kind));
  return element("article", {}, heading, facts([["Class", kind], ...rows, ["Source", sourceLink(source)]]));
}

/** @param {Thing} thing */
function thingCard(thing) {
  return card(thing, Object.entries(thing.attributes));
}

/**
 * @param {Road} road
 * @param {Thing} [drawn] the same way in the display block
 */
function roadCard(road, drawn) {
  const attributes = Object.entries(drawn?.attributes ?? {}).filter(([key]) => key !== "ref");

  /** @type {Row[]} */
  const restrictions = road.restrictions.map(
    ({ is_mandatory: isMandatory, ways, node, modes, conditions }) => [
      isMandatory ? "Only turn" : "No turn",
      listed([`${ways.join(" → ")} at n${node}`, `for ${modes.join(", ")}`, conditions]),
    ],
  );
  /** @type {Row[]} */
  const barriers = road.barriers.map(({ node, blocked, limits, conditions }) => [
    "Barrier",
    listed([`n${node}`, blocked.length > 0 && `stops ${blocked.join(", ")}`, limitsText(limits), conditions]),
  ]);

  return card(road, [
    ["Number", road.number],
    ["Link", format.distance(road.length_m)],
    ["Open to", bothWays(road.access.map((modes) => modes.join(", ") || "nobody"))],
    [
      "Speed limit",
      road.speed_limit.some(Boolean) &&
        bothWays(road.speed_limit.map((kmh) => (kmh ? `${kmh} km/h` : "none"))),
    ],
    ["Limits", limitsText(road.limits)],
    ["Conditions", road.conditions],
    ["Flags", road.flags.join(", ")],
    ...restrictions,
    ...barriers,
    ...attributes,
  ]);
}

/** @param {string[]} values forward and backward */
function bothWays([forward, backward]) {
  return forward === backward ? forward : `forward: ${forward}; backward: ${backward}`;
}

/** @param {Limits} limits */
function limitsText(limits) {
  return listed(
    Object.entries(limits).map(
      ([key, value]) => value !== null && `${key} ${value} ${key === "weight" ? "t" : "m"}`,
    ),
  );
}

/** @param {(string | null | false)[]} parts */
function listed(parts) {
  return parts.filter(Boolean).join("; ");
}

/** @param {string} source such as w123 */
function sourceLink(source) {
  const type = OSM_TYPES[source[0]];
  const href = `https://www.openstreetmap.org/${type}/${source.slice(1)}`;
  return type ? element("a", { href, target: "_blank", rel: "noreferrer" }, source) : source;
}
