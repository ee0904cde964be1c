// Asking the server. Addresses are relative, so the viewer also works behind a proxy's prefix.

/** @typedef {Record<string, string | number> | string[][]} Parameters */

/**
 * @typedef {object} Info
 * @property {string} name
 * @property {number} edition changes whenever the database has
 * @property {import("./mercator.js").Box} bounds
 * @property {string[]} credits
 * @property {string[]} blocks
 * @property {boolean} sql
 * @property {boolean} downloads
 */

/**
 * The response to a request. Any failure is thrown, with the server's reason.
 * @param {string} path
 * @param {Parameters} parameters
 * @param {RequestInit} options
 */
export async function request(path, parameters = {}, options = {}) {
  const pairs = Array.isArray(parameters) ? parameters : Object.entries(parameters);
  const query = new URLSearchParams(pairs.map(([key, value]) => [String(key), String(value)]));

  const response = await fetch(`${path}?${query}`, options).catch(() => {
    throw new Error("the server does not answer");
  });
  if (!response.ok) {
    const { message } = await response.json().catch(() => ({}));
    throw new Error(message ?? `the server says ${response.status}`);
  }
  return response;
}

/**
 * @param {string} path
 * @param {Parameters} [parameters]
 * @param {RequestInit} [options]
 */
export async function requestJson(path, parameters, options) {
  const response = await request(path, parameters, options);
  return response.json();
}
