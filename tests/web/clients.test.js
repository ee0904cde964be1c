// The clients that people already have: MapLibre GL, PMTiles, Leaflet Routing Machine, and OSRM's text
// instructions.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { test } from "node:test";

import instructionsFor from "osrm-text-instructions";
import { PMTiles } from "pmtiles";

import { MODULES, PROJECT, buildSample, launch, mortile, newPage, pathOf, serve } from "./setup.js";

/** A static host for the example and the archives. */
const host = createServer(({ url, headers }, response) => {
  const { pathname } = new URL(url, SITE);
  if (pathname.endsWith(".pmtiles")) {
    const [first, last] = headers.range.match(/\d+/g).map(Number);
    response.writeHead(206).end(readFileSync(pathOf(pathname)).subarray(first, last + 1));
  } else {
    const page = pathname === "/maplibre.html" ? readFileSync(join(PROJECT, "examples", pathname)) : "";
    response.writeHead(200, { "content-type": "text/html" }).end(page);
  }
});
await once(host.listen(0, "127.0.0.1").unref(), "listening");
const SITE = `http://127.0.0.1:${host.address().port}`;

buildSample("town.sqlite");
mortile("export", "pmtiles", "town.sqlite", "-o", "town.pmtiles");
mortile("export", "pmtiles", "town.sqlite", "--terrain", "-o", "terrain.pmtiles");
const { url } = await serve("town.sqlite", "--cors", SITE);
const browser = await launch();

/** A page of that host, which gets its libraries from node_modules. */
async function staticPage(address) {
  const { page, faults } = await newPage(browser);
  await page.route("https://unpkg.com/**", (route) =>
    route.fulfill({ path: join(MODULES, new URL(route.request().url()).pathname.replace(/@\d+/, "")) }),
  );
  await page.goto(`${SITE}/${address}`);
  return { page, faults };
}

for (const [source, query] of [
  ["the server", `server=${url}`],
  ["archives", "map=town.pmtiles&terrain=terrain.pmtiles"],
]) {
  test(`MapLibre draws the map with labels and relief from ${source}`, async () => {
    const { page, faults } = await staticPage(`maplibre.html?${query}#13.5/0/0`);
    await page.waitForFunction(() => window.map?.getSource?.("ground") && window.map.loaded());

    const drawn = await page.evaluate(async () => {
      window.map.setTerrain({ source: "ground" });
      await window.map.once("idle");
      const layersAt = (place) =>
        window.map.queryRenderedFeatures(window.map.project(place)).map((it) => it.layer.id);
      const all = window.map.queryRenderedFeatures();

      return {
        lake: layersAt([0.003, -0.015]).includes("area-water"),
        island: layersAt([0.0003, -0.015]).includes("area-water"),
        town: all.some((it) => it.layer.id === "label-town" && it.properties.name === "Nullwick"),
        road: all.some((it) => it.layer.id === "line-primary"),
        contour: all.some((it) => it.sourceLayer === "contours" && it.properties.ele === 200),
        relief: window.map.getLayer("relief").type,
        summit: Math.round(window.map.queryTerrainElevation([0.012, 0.012]) / 10),
      };
    });

    assert.deepEqual(drawn, {
      lake: true,
      island: false,
      town: true,
      road: true,
      contour: true,
      relief: "hillshade",
      summit: 30,
    });
    assert.match(await page.locator(".maplibregl-ctrl-attrib").textContent(), /OpenStreetMap contributors/);
    assert.deepEqual(faults, []);
  });
}

test("archives hold the very tiles of the server", async () => {
  for (const [file, folder, ending] of [
    ["town.pmtiles", "tiles", "mvt"],
    ["terrain.pmtiles", "terrain", "png"],
  ]) {
    const bytes = readFileSync(pathOf(file));
    const getBytes = async (offset, length) => ({
      data: new Uint8Array(bytes.subarray(offset, offset + length)).buffer,
    });
    const archive = new PMTiles({ getKey: () => file, getBytes });

    for (let zoom = 1; zoom <= (await archive.getHeader()).maxZoom; zoom += 1) {
      const middle = 2 ** (zoom - 1);
      for (const [x, y] of [
        [middle - 1, middle - 1],
        [middle, middle - 1],
        [middle - 1, middle],
        [middle, middle],
      ]) {
        const stored = await archive.getZxy(zoom, x, y);
        const served = await fetch(`${url}/${folder}/${zoom}/${x}/${y}.${ending}`);

        const expected = served.ok ? await served.arrayBuffer() : [];
        assert.ok(
          Buffer.from(stored?.data ?? []).equals(Buffer.from(expected)),
          `${folder}/${zoom}/${x}/${y}`,
        );
      }
    }
  }
});

test("Leaflet Routing Machine shows our route and its instructions", async () => {
  const { page, faults } = await staticPage("blank");
  await page.addScriptTag({ path: join(MODULES, "leaflet/dist/leaflet.js") });
  await page.addScriptTag({ path: join(MODULES, "leaflet-routing-machine/dist/leaflet-routing-machine.js") });

  const metres = await page.evaluate((serviceUrl) => {
    const { L } = window;
    document.body.style.height = "600px";
    const waypoints = [L.latLng(-0.004, -0.007), L.latLng(-0.006, 0), L.latLng(0.012, 0.012)];
    const control = L.Routing.control({
      waypoints,
      router: L.Routing.osrmv1({ serviceUrl }),
      createMarker: () => null,
    });

    return new Promise((resolve, reject) => {
      control.on("routesfound", ({ routes }) => resolve(routes[0].summary.totalDistance));
      control.on("routingerror", ({ error }) => reject(new Error(error.message)));
      control.addTo(L.map(document.body).setView([0, 0], 14));
    });
  }, `${url}/route/v1`);

  const ours = JSON.parse(
    mortile("route", "town.sqlite", "-0.004,-0.007", "0.012,0.012", "--via", "-0.006,0", "--format", "json"),
  );
  assert.ok(Math.abs(metres - ours.distance_m) < 0.1);
  const text = await page.locator(".leaflet-routing-alt").textContent();
  assert.match(text, /Head east on Station Road.*Mill Lane.*Turn left onto Beacon Road.*You have arrived/);
  assert.deepEqual(faults, []);
});

test("osrm-text-instructions puts our steps into words", async () => {
  const response = await fetch(`${url}/route/v1/driving/-0.007,-0.004;-0.006,-0.003?steps=true`);
  const { steps } = (await response.json()).routes[0].legs[0];

  const inWords = (language) => steps.map((step) => instructionsFor("v5").compile(language, step));

  assert.deepEqual(inWords("en"), [
    "Head east on Station Road",
    "Turn left onto Garden Avenue",
    "You have arrived at your destination",
  ]);
  assert.equal(inWords("de")[1], "Links abbiegen auf Garden Avenue");
});
