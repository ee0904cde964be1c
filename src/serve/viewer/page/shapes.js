// Drawing GeoJSON geometries over the map.

/** @typedef {import("./mercator.js").Place} Place */
/** @typedef {{type: string, coordinates: any}} Geometry */

export const BLUE = "#1f5fe0";
export const RED = "#c02030";
export const PINK = "#d81b8c";

/** @type {Record<string, number>} how many lists lie around a line of each type */
const DEPTHS = { Point: -1, MultiPoint: 0, LineString: 0, MultiLineString: 1, Polygon: 1, MultiPolygon: 2 };

/** @param {Place} coordinates */
export function pointAt(coordinates) {
  return { type: "Point", coordinates };
}

/** @param {import("./mercator.js").Box} box */
export function outline([west, south, east, north]) {
  // Each side is halved, so that even a hemisphere has no edge that could go round the other way.
  const middle = (west + east) / 2;
  const ring = [
    [west, south],
    [middle, south],
    [east, south],
    [east, north],
    [middle, north],
    [west, north],
    [west, south],
  ];
  return { type: "Polygon", coordinates: [ring] };
}

/**
 * The lines, rings or lists of points of a geometry.
 * @param {Geometry} geometry
 * @returns {Place[][]}
 */
export function partsOf({ type, coordinates }) {
  return [[coordinates]].flat(DEPTHS[type] + 1);
}

/**
 * The geometry in a text, if it holds one.
 * @param {string} text
 * @returns {Geometry | null}
 */
export function parseGeometry(text) {
  try {
    const geometry = JSON.parse(text);
    const places = Object.hasOwn(DEPTHS, geometry.type) ? partsOf(geometry).flat() : [];
    const isSound =
      places.length > 0 && places.every(([lon, lat]) => Number.isFinite(lon) && Number.isFinite(lat));
    return isSound ? geometry : null;
  } catch {
    return null;
  }
}

/**
 * Draws a geometry with a white edge.
 * @param {CanvasRenderingContext2D} context
 * @param {import("./map.js").MapView} map
 * @param {Geometry} geometry
 * @param {string} colour
 */
export function draw(context, map, geometry, colour, width = 4) {
  const isPoints = geometry.type.endsWith("Point");
  const isArea = geometry.type.endsWith("Polygon");

  const path = new Path2D();
  for (const part of partsOf(geometry)) {
    part.forEach((place, index) => {
      const { x, y } = map.nearestPixelOf(place);
      if (isPoints) {
        path.moveTo(x + width + 2, y);
        path.arc(x, y, width + 2, 0, 2 * Math.PI);
      } else if (index === 0) {
        path.moveTo(x, y);
      } else {
        path.lineTo(x, y);
      }
    });
  }

  context.lineJoin = context.lineCap = "round";
  context.strokeStyle = "#fff";
  context.lineWidth = isPoints ? 4 : width + 3;
  context.stroke(path);

  context.fillStyle = isPoints ? colour : `${colour}22`;
  if (isPoints || isArea) {
    context.fill(path, isArea ? "evenodd" : "nonzero");
  }
  if (!isPoints) {
    context.strokeStyle = colour;
    context.lineWidth = width;
    context.stroke(path);
  }
}
