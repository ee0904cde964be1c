// A query, and its rows in a table and on the map.

import { requestJson } from "./api.js";
import { Results, byId, element, hint, onSubmit } from "./dom.js";
import * as format from "./format.js";
import { boxAround } from "./mercator.js";
import { tileBox } from "./nds.js";
import { BLUE, PINK, draw, outline, parseGeometry, partsOf, pointAt } from "./shapes.js";

/** @typedef {import("./shapes.js").Geometry} Geometry */
/** @typedef {string | number | null} Cell */

/** A longer text is cut off in the table. */
const MAX_LETTERS = 300;

/**
 * @param {import("./main.js").Viewer} viewer
 * @returns {import("./main.js").Panel}
 */
export function sqlPanel({ map, info }) {
  const form = byId("sql-form", HTMLFormElement);
  const query = byId("sql-query", HTMLTextAreaElement);
  const results = new Results("sql-results");

  /** @type {Geometry[]} */
  let shapes = [];
  /** @type {Geometry | null} */
  let marked = null;

  /** @param {Geometry[]} geometries */
  const fit = (geometries) => map.fit(boxAround(geometries.flatMap(partsOf).flat()));

  /**
   * @param {Cell[]} cells
   * @param {Geometry | null} shape
   */
  const tableRow = (cells, shape) => {
    const texts = cells.map((cell) => String(cell ?? "").slice(0, MAX_LETTERS));
    const row = element("tr", {}, ...texts.map((text) => element("td", { title: text }, text)));
    if (shape) {
      row.tabIndex = 0;
      row.onfocus = () => {
        marked = shape;
        fit([shape]);
      };
    }
    return row;
  };

  /** @param {AbortSignal} signal */
  const run = async (signal) => {
    [shapes, marked] = [[], null];
    map.redraw();
    /** @type {{columns: string[], rows: Cell[][], is_cut: boolean}} */
    const {
      columns,
      rows,
      is_cut: isCut,
    } = await requestJson("data/sql", {}, { signal, method: "POST", body: query.value });

    const ofRows = rows.map((cells) => shapeOf(columns, cells));
    shapes = ofRows.filter((shape) => shape !== null);
    if (shapes.length > 0) {
      fit(shapes);
    }

    const head = element("thead", {}, element("tr", {}, ...columns.map((name) => element("th", {}, name))));
    const body = element("tbody", {}, ...rows.map((cells, index) => tableRow(cells, ofRows[index])));
    const count = `${isCut ? "The first " : ""}${format.number(rows.length)} ${rows.length === 1 ? "row" : "rows"}`;
    return rows.length === 0 && !isCut
      ? [hint("No rows.")]
      : [
          hint(`${count}, ${format.number(shapes.length)} on the map`),
          element("div", { className: "wide" }, element("table", {}, head, body)),
        ];
  };

  onSubmit(form, () => results.load(run, "Running…"));
  query.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
      form.requestSubmit();
    }
  });
  if (!info.sql) {
    form.hidden = true;
    results.show(hint("SQL is off on this address. Start the server with --allow-sql to turn it on."));
  }

  return {
    draw: (context) => {
      shapes.forEach((shape) => draw(context, map, shape, BLUE, 2));
      if (marked) {
        draw(context, map, marked, PINK);
      }
    },
  };
}

/**
 * Where a row lies: at a GeoJSON geometry in any column, else at its lat and lon, else in its tile.
 * @param {string[]} columns
 * @param {Cell[]} cells
 * @returns {Geometry | null}
 */
function shapeOf(columns, cells) {
  /** @param {RegExp} pattern */
  const numberIn = (pattern) =>
    cells.find((cell, index) => typeof cell === "number" && pattern.test(columns[index]));
  const [lon, lat, id] = [/^(lon|lng|longitude)$/i, /^(lat|latitude)$/i, /^tile_(id|parent)\b/i].map(
    numberIn,
  );

  const texts = cells.filter((cell) => typeof cell === "string" && cell.startsWith("{"));
  const geometry = texts.map((text) => parseGeometry(String(text))).find(Boolean);
  if (geometry) {
    return geometry;
  }
  if (typeof lon === "number" && typeof lat === "number") {
    return pointAt([lon, lat]);
  }
  const box = typeof id === "number" && tileBox(id);
  return box ? outline(box) : null;
}
