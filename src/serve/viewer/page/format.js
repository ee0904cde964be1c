// Numbers as people read them.

/** @param {number} value */
export function number(value) {
  return Math.round(value).toLocaleString("en");
}

/** @param {number} metres */
export function distance(metres) {
  return metres < 999.5 ? `${number(metres)} m` : `${Number((metres / 1000).toFixed(1))} km`;
}

/** @param {number} seconds */
export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** @param {number} bytes */
export function size(bytes) {
  if (bytes < 1000) {
    return `${bytes} bytes`;
  }
  return bytes < 1e6 ? `${(bytes / 1e3).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/**
 * A point as the command takes it, with the latitude first.
 * @param {import("./mercator.js").Place} place
 */
export function point([lon, lat]) {
  return `${lat.toFixed(5)},${lon.toFixed(5)}`;
}

/** @param {string} name of a class or a category */
export function words(name) {
  return name.replaceAll("_", " ");
}
