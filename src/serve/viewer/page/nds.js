// NDS tiles. A tile's number interleaves the bits of its column and its row, which count from 0°, 0° in
// two's complement. Its packed ID is that number plus 2^(16 + level), as a signed 32-bit integer.

/** @typedef {import("./mercator.js").Box} Box */

export const MAX_LEVEL = 15;

/** @param {number} level */
export function tileDegrees(level) {
  return 180 / 2 ** level;
}

/**
 * @param {import("./mercator.js").Place} place
 * @param {number} level
 */
export function tileAt([lon, lat], level) {
  const [column, row] = [lon, lat].map((degrees) => Math.floor(degrees / tileDegrees(level)));

  let id = 1 << (16 + level);
  for (let bit = 0; bit <= level; bit += 1) {
    id |= ((column >> bit) & 1) << (2 * bit);
    id |= bit < level ? ((row >> bit) & 1) << (2 * bit + 1) : 0;
  }
  return id;
}

/**
 * The edges of a tile, unless the number is no packed ID.
 * @param {number} id
 * @returns {Box | null}
 */
export function tileBox(id) {
  const level = MAX_LEVEL - Math.clz32(id);
  const number = (id ^ (1 << (16 + level))) >>> 0;
  if (!Number.isInteger(id) || Math.abs(id) >= 2 ** 32 || level < 0 || number >= 2 ** (2 * level + 1)) {
    return null;
  }

  let [column, row] = [0, 0];
  for (let bit = 0; bit <= level; bit += 1) {
    column |= ((number >> (2 * bit)) & 1) << bit;
    row |= ((number >> (2 * bit + 1)) & 1) << bit;
  }

  const size = tileDegrees(level);
  const west = ((column * size + 180) % 360) - 180;
  const south = level === 0 ? -90 : ((row * size + 90) % 180) - 90;
  return [west, south, west + size, south + size];
}

/**
 * The south-western corners of the tiles of a level that touch a box.
 * @param {Box} box
 * @param {number} level
 */
export function* cornersIn([west, south, east, north], level) {
  const size = tileDegrees(level);
  const lowest = level === 0 ? -90 : Math.floor(south / size) * size;

  for (let lat = lowest; lat < north; lat += size) {
    for (let lon = Math.floor(west / size) * size; lon < east; lon += size) {
      yield [lon, lat];
    }
  }
}
