// Drawing a box, and downloading its Garmin map or DEM.

import { request } from "./api.js";
import { Results, byId, element, hint } from "./dom.js";
import * as format from "./format.js";
import { boxAround, wrapBox } from "./mercator.js";
import { BLUE, draw, outline } from "./shapes.js";

/** The browser has so long to start saving a file. */
const SAVING_MS = 60000;

/**
 * @param {import("./main.js").Viewer} viewer
 * @returns {import("./main.js").Panel}
 */
export function downloadPanel({ map, info }) {
  const input = byId("download-box", HTMLInputElement);
  const [pen, wholeView, mapButton, demButton] = ["draw", "view", "map", "dem"].map((name) =>
    byId(`download-${name}`, HTMLButtonElement),
  );
  const results = new Results("download-results");

  const box = () => {
    const edges = input.value.split(",").map(Number.parseFloat);
    return edges.length === 4 && edges.every(Number.isFinite) ? edges : null;
  };

  const update = () => {
    mapButton.disabled = !info.downloads || !box();
    demButton.disabled = mapButton.disabled || !info.blocks.includes("elevation");
    map.redraw();
  };

  /** @param {import("./mercator.js").Box} edges */
  const setBox = (edges) => {
    input.value = wrapBox(edges)
      .map((edge) => edge.toFixed(5))
      .join();
    update();
  };

  /** @param {boolean} isDrawing */
  const setDrawing = (isDrawing) => {
    pen.ariaPressed = String(isDrawing);
    map.canvas.classList.toggle("drawing", isDrawing);
  };

  /**
   * @param {string} name
   * @param {string} advice
   */
  const download = (name, advice) =>
    results.load(async (signal) => {
      const response = await request(`data/download/${name}`, { bbox: input.value }, { signal });
      const file = await response.blob();

      const href = URL.createObjectURL(file);
      element("a", { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
      return [element("p", {}, `${name} has ${format.size(file.size)}.`), hint(advice)];
    }, "Making the file…");

  input.addEventListener("input", update);
  pen.onclick = () => setDrawing(pen.ariaPressed !== "true");
  wholeView.onclick = () => setBox(map.box);
  mapButton.onclick = () =>
    download(
      "gmapsupp.img",
      "Put it into the folder Garmin on a device or its card. The map is not routable.",
    );
  demButton.onclick = () => download("terrain.dem", "It is a DEM subfile, for a map tile with this box.");

  update();
  results.show(
    hint(
      info.downloads
        ? "Draw a box on the map, or take all that is in view."
        : "Downloads are off on this address. Start the server with --allow-downloads to turn them on.",
    ),
  );

  return {
    drag: (from, to, isDone) => {
      if (pen.ariaPressed !== "true") {
        return false;
      }
      setBox(boxAround([map.placeAt(from), map.placeAt(to)]));
      setDrawing(!isDone);
      return true;
    },
    draw: (context) => {
      const edges = box();
      if (edges) {
        const [west, south, east, north] = edges;
        draw(context, map, outline([west, south, east < west ? east + 360 : east, north]), BLUE, 2);
      }
    },
  };
}
