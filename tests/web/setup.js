// The sample town on a server of its own, and a browser. $MORTILE names the program.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { after } from "node:test";

import { chromium } from "playwright-core";

export const PROJECT = resolve(import.meta.dirname, "../..");
export const MODULES = join(import.meta.dirname, "node_modules");
const MORTILE = resolve(process.env.MORTILE ?? join(PROJECT, "target/debug/mortile"));

/** A name that would run if the page took it for markup. */
export const HOSTILE = "Hostile <img src=x onerror=alert(1)>";

const folder = mkdtempSync(join(tmpdir(), "mortile-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function pathOf(name) {
  return join(folder, name);
}

export function mortile(...words) {
  return execFileSync(MORTILE, words, { cwd: folder, encoding: "utf8", stdio: "pipe" });
}

/** Builds the sample with a hostile name, turn lanes, a height limit, and any further change. */
export function buildSample(output, change = (xml) => xml) {
  const lanes = '<tag k="turn:lanes:forward" v="left|through;right"/>';
  const xml = readFileSync(join(PROJECT, "data/sample.osm"), "utf8")
    .replace("Café Zéro", HOSTILE.replace("<", "&lt;"))
    .replaceAll('<tag k="name" v="Station Road"/>', `$&${lanes}`)
    .replaceAll('<tag k="name" v="Beacon Road"/>', '$&<tag k="maxheight" v="3"/>');

  writeFileSync(pathOf("town.osm"), change(xml));
  mortile("build", "town.osm", join(PROJECT, "data/sample.asc"), "--region", "town", "-o", output);
}

/** Starts a server on 127.0.0.1, which ends with the tests. */
export async function serve(...words) {
  const child = spawn(MORTILE, ["serve", ...words, "--port", "0"], { cwd: folder });
  after(() => child.kill());

  const [line] = await once(child.stdout, "data");
  return { url: String(line).trim().slice(0, -1), child };
}

export async function launch() {
  const candidates = process.env.PATH.split(delimiter).map((directory) => join(directory, "chromium"));
  const browser = await chromium.launch({
    executablePath: process.env.CHROMIUM ?? candidates.find(existsSync),
    // MapLibre needs WebGL, also where there is no graphics card.
    args: ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-quic"],
  });
  after(() => browser.close());
  return browser;
}

/** A page that reaches only this machine, and lists what has gone wrong in it. */
export async function newPage(browser, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1180, height: 700 }, ...options });
  const faults = [];

  await page.route(
    (url) => url.protocol.startsWith("http") && url.hostname !== "127.0.0.1",
    (route) => faults.push(`a request for ${route.request().url()}`) && route.abort(),
  );
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push("a dialog") && dialog.dismiss());
  page.on("console", (message) => {
    if (message.type() === "error" && !message.text().startsWith("Failed to load resource")) {
      faults.push(message.text());
    }
  });
  return { page, faults };
}

/** The pixel of a place in a view whose zoom counts tiles of 256 pixels. */
export function pixelOf([lat, lon], [zoom, centreLat, centreLon], { x, y, width, height }) {
  const northing = (degrees) => (Math.asinh(Math.tan((degrees * Math.PI) / 180)) * 180) / Math.PI;
  const perDegree = (256 * 2 ** zoom) / 360;
  return [
    x + width / 2 + (lon - centreLon) * perDegree,
    y + height / 2 - (northing(lat) - northing(centreLat)) * perDegree,
  ];
}
