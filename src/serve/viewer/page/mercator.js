// The Web Mercator projection, onto a square of side 1 whose y runs down.

/** @typedef {number[]} Place the longitude and the latitude, and perhaps more */
/** @typedef {number[]} Box west, south, east and north */
/** @typedef {{x: number, y: number}} Point */

const RADIANS = Math.PI / 180;
const MAX_LATITUDE = 85.0511;

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export function clamp(value, least, most) {
  return Math.min(most, Math.max(least, value));
}

/**
 * @param {Place} place
 * @returns {Point}
 */
export function project([lon, lat]) {
  const northing = Math.atanh(Math.sin(clamp(lat, -MAX_LATITUDE, MAX_LATITUDE) * RADIANS));
  return { x: lon / 360 + 0.5, y: 0.5 - northing / (2 * Math.PI) };
}

/**
 * @param {Point} point
 * @returns {Place}
 */
export function unproject({ x, y }) {
  return [(x - 0.5) * 360, Math.atan(Math.sinh((0.5 - y) * 2 * Math.PI)) / RADIANS];
}

/** @param {number} lon on any turn round the world */
export function wrap(lon) {
  return lon - 360 * Math.floor((lon + 180) / 360);
}

/**
 * A box as the server takes it, whose west is greater than its east if it crosses 180°.
 * @param {Box} box
 */
export function wrapBox([west, south, east, north]) {
  return east - west >= 360 ? [-180, south, 180, north] : [wrap(west), south, -wrap(-east), north];
}

/**
 * The box around one or more places.
 * @param {Place[]} places
 * @returns {Box}
 */
export function boxAround(places) {
  const [firstLon, firstLat] = places[0];
  let [west, south, east, north] = [firstLon, firstLat, firstLon, firstLat];
  for (const [lon, lat] of places) {
    const near = firstLon + wrap(lon - firstLon);
    [west, east] = [Math.min(west, near), Math.max(east, near)];
    [south, north] = [Math.min(south, lat), Math.max(north, lat)];
  }
  return [west, south, east, north];
}

/** @param {number} lat */
export function worldWidthMetres(lat) {
  return 40075017 * Math.cos(lat * RADIANS);
}
