// The viewer, as a user works it. Places are those of data/make_sample.py.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { test } from "node:test";

import { tileAt, tileBox } from "../../src/serve/viewer/page/nds.js";
import { HOSTILE, buildSample, launch, mortile, newPage, pathOf, pixelOf, serve } from "./setup.js";

const TOWN = "16/-0.00200/-0.00300";

buildSample("town.sqlite");
const { url } = await serve("town.sqlite");
const browser = await launch();

/** A test on a fresh page, in which nothing may go wrong. */
function viewerTest(name, { view = TOWN, panel, server = () => url, ...options }, act) {
  test(name, async () => {
    const { page, faults } = await newPage(browser, options);
    await page.goto(`${await server()}/#${view}`);
    await page.locator("#credit", { hasText: "OpenStreetMap" }).waitFor();
    if (panel) {
      await page.getByRole("tab", { name: panel }).click();
    }

    await act(page);
    assert.deepEqual(faults, []);
    await page.close();
  });
}

function viewOf(page) {
  return new URL(page.url()).hash.slice(1).split("/").map(Number);
}

async function pixelAt(page, place) {
  return pixelOf(place, viewOf(page), await page.locator("#map").boundingBox());
}

async function click(page, place) {
  await page.mouse.click(...(await pixelAt(page, place)));
}

/** Does something, and gives the view that comes of it. */
async function moved(page, act) {
  const before = page.url();
  await act();
  await page.waitForURL((now) => now.href !== before);
  return viewOf(page);
}

function shows(page, id, text) {
  return page.locator(id, { hasText: text }).waitFor();
}

/** Waits until the map has a colour at a place that passes a test on its red, green and blue. */
async function hasColour(page, place, isRight) {
  const { x, y } = await page.locator("#map").boundingBox();
  const [left, top] = await pixelAt(page, place);
  const read = ([x, y]) => [...document.getElementById("map").getContext("2d").getImageData(x, y, 1, 1).data];

  for (let tries = 0; !isRight(...(await page.evaluate(read, [left - x, top - y]))); tries += 1) {
    assert.ok(tries < 300, `the colour at ${place} never passes ${isRight}`);
    await page.waitForTimeout(100);
  }
}

test("tile IDs are those of the command", () => {
  for (const [lat, lon, level] of [
    [42.5, 1.5, 12],
    [-33.9, -70.6, 15],
    [-0.1, 179.9, 7],
    [60, -120, 0],
    [10, 20, 1],
  ]) {
    const tile = JSON.parse(mortile("tile", "--at", `${lat},${lon}`, "--level", String(level), "--json"));

    assert.equal(tileAt([lon, lat], level), tile.tile_id);
    assert.deepEqual(tileBox(tile.tile_id), [tile.west, tile.south, tile.east, tile.north]);
  }
  assert.deepEqual([5, 0.5, 2 ** 29 - 1].map(tileBox), [null, null, null]);
});

viewerTest(
  "the map opens on the region, with a scale and the height under the pointer",
  { view: "" },
  async (page) => {
    await page.waitForURL(/#14\//);

    await hasColour(page, [-0.015, 0.003], (red, _, blue) => blue > red + 40);
    await page.mouse.move(...(await pixelAt(page, [0.012, 0.012])));

    await shows(page, "#pointer", /(29\d|300) m/);
    await shows(page, "#scale", "1 km");
  },
);

viewerTest("mouse and keyboard move the map, and the address follows", {}, async (page) => {
  const [x, y] = await pixelAt(page, [-0.002, -0.003]);

  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x - 233, y, { steps: 4 });
  await page.mouse.up();
  await page.waitForURL(/#16\/-0.00200\/0.00200$/);

  assert.equal((await moved(page, () => page.mouse.wheel(0, -100)))[0], 17);
  assert.equal((await moved(page, () => page.mouse.dblclick(x, y)))[0], 18);
  assert.equal((await moved(page, () => page.keyboard.press("-")))[0], 17);
  assert.ok((await moved(page, () => page.keyboard.press("ArrowUp")))[1] > -0.001);
});

const PHONE = { viewport: { width: 375, height: 667 }, deviceScaleFactor: 2, hasTouch: true, isMobile: true };

viewerTest("on a phone all fits, the tiles are dense, and a pinch zooms", PHONE, async (page) => {
  const { x, y, width, height } = await page.locator("#map").boundingBox();
  assert.ok(width === 375 && height > 250);
  for (const tab of await page.getByRole("tab").all()) {
    await tab.tap();
    assert.equal(await page.evaluate("document.documentElement.scrollWidth"), 375);
  }

  const session = await page.context().newCDPSession(page);
  const touch = (type, gaps) =>
    session.send("Input.dispatchTouchEvent", {
      type,
      touchPoints: gaps.map((gap, id) => ({ id, x: x + width / 2 + gap, y: y + height / 2 })),
    });
  const dense = page.waitForResponse(/map\/16\/.*@2x/);
  await touch("touchStart", [-40, 40]);
  await touch("touchMove", [-80, 80]);
  await touch("touchEnd", []);

  await page.waitForURL(/#17\//);
  assert.ok((await dense).ok());
});

viewerTest("search answers as one types, and a name stays text", {}, async (page) => {
  await page.locator("#search").pressSequentially("xyzzy");
  await shows(page, "#search-results", "Nothing found");

  await page.locator("#search").fill("hosti");
  await shows(page, "#search-results", HOSTILE);
  const view = await moved(page, () => page.keyboard.press("Enter"));

  assert.deepEqual(view, [17, 0.0028, -0.004]);
  await click(page, [0.0028, -0.004]);
  await page.locator("#inspect-results h2").getByText(HOSTILE, { exact: true }).waitFor();
  assert.equal(await page.locator("img").count(), 0);
});

viewerTest(
  "a click tells of a road's restriction, limit and source, or of nothing",
  { view: "14/0/0" },
  async (page) => {
    await click(page, [-0.005, -0.003]);
    await shows(page, "#inspect-results", /School Avenue.*No turn.*for car.*w\d+/);

    await click(page, [0.0055, 0.0105]);
    await shows(page, "#inspect-results", /Beacon Road.*height 3 m/);

    await click(page, [-0.02, -0.02]);
    await shows(page, "#inspect-results", "Nothing is mapped here");
  },
);

viewerTest("two clicks give a route with steps, lanes and a profile", { panel: "Route" }, async (page) => {
  await click(page, [-0.004, -0.007]);
  await shows(page, "#route-results", "Now choose where to go");
  await click(page, [-0.003, -0.006]);

  await shows(page, "#route-results", /22\d m.*Turn left onto Garden Avenue/);
  assert.deepEqual(await page.locator(".lane.valid").allTextContents(), ["←"]);
  await page.getByRole("img", { name: /Height profile, 4\d to 4\d m/ }).waitFor();
  await hasColour(page, [-0.004, -0.0065], (red, _, blue) => blue > 200 && red < 60);
});

viewerTest(
  "a route takes names and road options, and says why there is none",
  { panel: "Route" },
  async (page) => {
    await page.locator("#route-from").fill("Mill Lane");
    await page.locator("#route-to").fill("Beacon Hill");
    await page.keyboard.press("Enter");
    await shows(page, "#route-results", /Mill Lane, Nullwick → Beacon Hill.*Beacon Road/);

    await page.getByText("Road options").click();
    await page.getByLabel("Height, m").fill("3.5");
    await page.keyboard.press("Tab");
    await shows(page, "#route-results .error", "height limit of 3 m");

    await page.locator("#route-to").fill("Xanadu");
    await page.keyboard.press("Enter");
    await shows(page, "#route-results .error", "Xanadu");
  },
);

viewerTest("a dropped GPX file is matched, and another file is refused by name", {}, async (page) => {
  const drop = async (name, content) => {
    const dataTransfer = await page.evaluateHandle(
      ([name, content]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([content], name));
        return transfer;
      },
      [name, content],
    );
    await page.dispatchEvent("#map", "drop", { dataTransfer });
  };
  const points = [-7, -5, -4, -2].map((lon) => `<trkpt lat="-0.00595" lon="${lon / 1000}"/>`);

  await drop("ride.gpx", `<gpx><trk><trkseg>${points.join("")}</trkseg></trk></gpx>`);
  await shows(page, "#route-results", /55\d m.*ride.gpx.*Mill Lane/);

  await drop("notes.gpx", "<html>");
  await shows(page, "#route-results .error", "notes.gpx");
});

viewerTest(
  "a tile shows its blocks, and leads to its relatives",
  { view: "14/0/0", panel: "Tiles" },
  async (page) => {
    await click(page, [0.01, 0.01]);
    await shows(page, "#grid-results", /Tile 536870912.*display.*Version1.*routing.*poi/);

    await page.getByRole("button", { name: "268435456" }).click();
    await shows(page, "#grid-results", /Tile 268435456.*Children536870912.*elevation.*Heights/);
    assert.equal(await page.locator("#grid-level").inputValue(), "12");

    await page.locator("#grid-id").fill("7");
    await page.keyboard.press("Enter");
    await shows(page, "#grid-results .error", "7");
  },
);

async function patchable() {
  buildSample("old.sqlite");
  buildSample("new.sqlite", (xml) => xml.replaceAll("Beacon Trail", "Summit Trail"));
  mortile("diff", "old.sqlite", "new.sqlite", "-o", "trail.patch");
  return (await serve("old.sqlite")).url;
}

viewerTest(
  "the tint by version shows what a patch changes",
  { view: "14/0/0", panel: "Tiles", server: patchable },
  async (page) => {
    await page.locator("#grid-tint").selectOption("bytes");
    await shows(page, "#grid-legend", "bytes");
    await page.locator("#grid-tint").selectOption("version");
    await shows(page, "#grid-legend", /^Version 1$/);

    mortile("apply", "old.sqlite", "trail.patch");

    await shows(page, "#grid-legend", "Version 2");
    await hasColour(page, [0.018, 0.003], (red, green) => red > green + 60);
    await hasColour(page, [-0.018, -0.018], (red, green) => red < green + 20);
  },
);

viewerTest("rows of SQL show in a table and on the map", { panel: "SQL" }, async (page) => {
  const run = async (query, text) => {
    await page.locator("#sql-query").fill(query);
    await page.keyboard.press("Control+Enter");
    await shows(page, "#sql-results", text);
  };

  await run("SELECT name, lat, lon FROM poi", HOSTILE);
  await run("SELECT geometry FROM features(536870912) WHERE class = 'path'", "1 row, 1 on the map");
  await run("SELECT tile_id FROM tile_children(268435456)", "4 rows, 4 on the map");
  await run("SELECT 1 WHERE 0", "No rows");
  await run("SELECT * FROM nowhere", "no such table");
});

viewerTest("a drawn box downloads as a Garmin map and a DEM", { panel: "Garmin" }, async (page) => {
  await page.getByRole("button", { name: "Draw a box" }).click();
  await page.mouse.move(...(await pixelAt(page, [0.003, -0.008])));
  await page.mouse.down();
  await page.mouse.move(...(await pixelAt(page, [-0.006, 0.003])), { steps: 3 });
  await page.mouse.up();

  const edges = (await page.locator("#download-box").inputValue()).split(",");
  assert.deepEqual(
    edges.map((edge) => Math.round(1000 * edge)),
    [-8, -6, 3, 3],
  );

  for (const name of ["Download the map", "Download the DEM"]) {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("button", { name }).click(),
    ]);
    await download.saveAs(pathOf(download.suggestedFilename()));
    mortile("verify", download.suggestedFilename());
  }
});

test("the viewer says so when the server has gone", async () => {
  writeFileSync(
    pathOf("cafe.osm"),
    '<osm version="0.6"><node id="1" lat="1" lon="1"><tag k="amenity" v="cafe"/></node></osm>',
  );
  mortile("build", "cafe.osm", "-o", "cafe.sqlite");
  const { url, child } = await serve("cafe.sqlite");
  const { page, faults } = await newPage(browser);
  await page.goto(url);
  await page.waitForURL(/#17\/1/);

  child.kill("SIGKILL");
  await page.locator("#zoom-out").click();

  await shows(page, "#map-status", "The server does not answer");
  assert.deepEqual(faults, []);
});
