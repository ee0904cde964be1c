// Routes between clicks or names, and tracks that are matched to the roads.

import { requestJson } from "./api.js";
import { Results, byId, choice, element, hint, onSubmit } from "./dom.js";
import * as format from "./format.js";
import { boxAround, project } from "./mercator.js";
import { profileChart } from "./profile.js";
import { BLUE, PINK, RED, draw, pointAt } from "./shapes.js";

/** @typedef {import("./mercator.js").Place} Place */
/** @typedef {{indications: string[], valid: boolean}} Lane */
/** @typedef {{instruction: string, distance_m: number, lat: number, lon: number, lanes: Lane[]}} Step */

/**
 * @typedef {object} Route
 * @property {number} distance_m
 * @property {number} duration_s
 * @property {number | null} ascent_m
 * @property {number | null} descent_m
 * @property {string[]} warnings
 * @property {Step[]} steps
 * @property {import("./profile.js").Vertex[]} shape
 * @property {number[]} jumps the vertices that no road leads to
 * @property {string[]} [labels] what the stops were taken for
 * @property {Place[][]} [track] what has been matched
 */

const STEP_ZOOM = 17;
/** @type {Record<string, string>} */
const ARROWS = {
  "sharp left": "↙",
  left: "←",
  "slight left": "↖",
  straight: "↑",
  none: "↑",
  "slight right": "↗",
  right: "→",
  "sharp right": "↘",
  uturn: "↶",
};

/**
 * @param {import("./main.js").Viewer} viewer
 * @returns {import("./main.js").Panel}
 */
export function routePanel({ map, open }) {
  const form = byId("route-form", HTMLFormElement);
  const [from, to] = ["route-from", "route-to"].map((id) => byId(id, HTMLInputElement));
  const results = new Results("route-results");

  /** @type {Route | null} */
  let route = null;
  /** @type {File | null} the track that is shown in place of a route */
  let file = null;
  /** @type {Place | null} */
  let marked = null;

  /** @param {Place | null} place */
  const mark = (place) => {
    marked = place;
    map.redraw();
  };

  /** @param {Step} step */
  const showStep = ({ lon, lat }) => {
    map.moveTo(project([lon, lat]), Math.max(map.zoom, STEP_ZOOM));
    mark([lon, lat]);
  };

  /** @param {AbortSignal} signal */
  const ask = (signal) => {
    const options = [...new FormData(form)].map(([key, value]) => [key, String(value)]);
    return file
      ? requestJson("data/match", [...options, ["name", file.name]], { signal, method: "POST", body: file })
      : requestJson("data/route", [...options, ["stop", from.value], ["stop", to.value]], { signal });
  };

  /** @param {{fits: boolean}} options whether the map is to move so that all of the route shows */
  const update = async ({ fits }) => {
    route = null;
    mark(null);
    if (!file && !(from.value.trim() && to.value.trim())) {
      results.show(hint(from.value.trim() ? "Now choose where to go." : "Choose where to start."));
      return;
    }

    await results.load(
      async (signal) => {
        const found = (route = /** @type {Route} */ (await ask(signal)));
        if (fits) {
          map.fit(boxAround(placesOf(found)));
        }
        map.redraw();
        return [
          ...summary(found, file?.name),
          profileChart(found.shape, mark),
          stepList(found.steps, showStep),
        ];
      },
      file ? "Matching…" : "Routing…",
    );
    results.reveal();
  };

  /**
   * Takes a stop as the goal if only that is missing, and else as a new start.
   * @param {string} text
   * @param {Place} place
   */
  const addStop = (text, place) => {
    const isGoal = from.value !== "" && to.value === "";
    [from.value, to.value] = isGoal ? [from.value, text] : [text, ""];
    file = null;
    update({ fits: false });
    mark(isGoal ? null : place);
  };

  /** @param {File | undefined} track */
  const match = (track) => {
    if (track) {
      file = track;
      open("route");
      update({ fits: true });
    }
  };

  onSubmit(form, () => {
    file = null;
    update({ fits: true });
  });
  form.addEventListener(
    "change",
    ({ target }) => target !== from && target !== to && update({ fits: false }),
  );
  byId("route-swap", HTMLElement).onclick = () => {
    [from.value, to.value] = [to.value, from.value];
    file = null;
    update({ fits: false });
  };

  const picker = byId("route-file", HTMLInputElement);
  picker.addEventListener("change", () => match(picker.files?.[0]));
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    match(event.dataTransfer?.files[0]);
  });

  return {
    click: (place) => addStop(format.point(place), place),
    choose: (hit) => addStop(format.point([hit.lon, hit.lat]), [hit.lon, hit.lat]),
    draw: (context) => {
      if (route) {
        drawRoute(context, map, route);
      }
      if (marked) {
        draw(context, map, pointAt(marked), PINK);
      }
    },
  };
}

/** @param {Route} route */
function placesOf({ shape }) {
  return shape.map(([lon, lat]) => [lon, lat]);
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {import("./map.js").MapView} map
 * @param {Route} route
 */
function drawRoute(context, map, route) {
  const places = placesOf(route);
  const lines = [0, ...route.jumps].map((start, index) => places.slice(start, route.jumps[index]));

  draw(context, map, { type: "MultiLineString", coordinates: route.track ?? [] }, RED, 2);
  draw(context, map, { type: "MultiLineString", coordinates: lines }, BLUE);
  draw(context, map, { type: "MultiPoint", coordinates: [places[0], places[places.length - 1]] }, BLUE);
}

/**
 * @param {Route} route
 * @param {string} [fileName]
 */
function summary(route, fileName) {
  const { ascent_m: up, descent_m: down } = route;
  const climb = up === null || down === null ? "" : `, ↑ ${format.number(up)} m, ↓ ${format.number(down)} m`;

  return [
    element("h2", {}, `${format.distance(route.distance_m)}, ${format.duration(route.duration_s)}${climb}`),
    hint(route.labels?.join(" → ") ?? `${fileName} is red, and its roads are blue.`),
    ...route.warnings.map((warning) => element("p", { className: "warning" }, warning)),
  ];
}

/**
 * @param {Step[]} steps
 * @param {(step: Step) => void} onChoice
 */
function stepList(steps, onChoice) {
  /** @param {Lane} lane */
  const laneSign = ({ indications, valid }) => {
    const title = `${indications.join(" or ")}${valid ? ": take this lane" : ""}`;
    return element(
      "span",
      { className: valid ? "lane valid" : "lane", title },
      ...indications.map((name) => ARROWS[name]),
    );
  };

  /** @param {Step} step */
  const entry = (step) => {
    const length = step.distance_m > 0 && `${format.distance(step.distance_m)} `;
    return choice(
      () => onChoice(step),
      step.instruction,
      element("small", {}, length, ...step.lanes.map(laneSign)),
    );
  };
  return element("ol", {}, ...steps.map(entry));
}
