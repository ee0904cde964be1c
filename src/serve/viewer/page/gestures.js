// Moving the map with a mouse, with fingers and with the keyboard.

/** @typedef {import("./mercator.js").Point} Point */
/** @typedef {import("./mercator.js").Place} Place */

/**
 * @typedef {object} Handlers
 * @property {(place: Place) => void} click
 * @property {(place: Place) => void} hover
 * @property {(from: Point, to: Point, isDone: boolean) => boolean} drag whether it takes the drag for itself
 */

/** A press that moves less is a click. */
const CLICK_PIXELS = 5;
/** A click waits so long for a second one, which zooms instead. */
const DOUBLE_CLICK_MS = 220;
/** A notch of a wheel is about this much, and a touchpad sends many small parts of it. */
const WHEEL_NOTCH = 50;
const KEY_PIXELS = 120;

/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Record<string, number>} */
const ZOOM_KEYS = { "+": 1, "=": 1, "-": -1 };

/**
 * @param {import("./map.js").MapView} map
 * @param {Handlers} handlers
 */
export function listen(map, handlers) {
  listenToPointers(map, handlers);
  listenToWheel(map);

  map.canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) {
      return;
    } else if (event.key in ARROWS) {
      const [x, y] = ARROWS[event.key];
      map.pan({ x: x * KEY_PIXELS, y: y * KEY_PIXELS });
    } else if (event.key in ZOOM_KEYS) {
      map.zoomTo(map.zoom + ZOOM_KEYS[event.key]);
    } else if (event.key === "Enter") {
      handlers.click(map.placeAt(map.middle));
    } else {
      return;
    }
    event.preventDefault();
  });
}

/** @param {MouseEvent} event */
function pixelOf(event) {
  return { x: event.offsetX, y: event.offsetY };
}

/**
 * @param {Point} a
 * @param {Point} b
 */
function gap(a, b) {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

/**
 * @param {import("./map.js").MapView} map
 * @param {Handlers} handlers
 */
function listenToPointers(map, handlers) {
  const { canvas } = map;
  /** @type {Map<number, Point>} where each pointer that is down has been last */
  const pointers = new Map();
  let start = map.middle;
  let clicked = map.middle;
  let hasMoved = false;
  let waitingClick = 0;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button === 0) {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, pixelOf(event));
      start = pixelOf(event);
      hasMoved = pointers.size > 1;
    }
  });

  canvas.addEventListener("pointermove", (event) => {
    const [now, before] = [pixelOf(event), pointers.get(event.pointerId)];
    if (!before) {
      handlers.hover(map.placeAt(now));
      return;
    }
    hasMoved ||= gap(start, now) > CLICK_PIXELS;
    if (!hasMoved) {
      return;
    }

    pointers.set(event.pointerId, now);
    const other = [...pointers.values()].find((pointer) => pointer !== now);
    if (other) {
      // In a pinch, the finger that has not moved keeps its place on the map.
      map.zoomTo(map.zoom + Math.log2((gap(now, other) + 1) / (gap(before, other) + 1)), other);
    } else if (!handlers.drag(start, now, false)) {
      map.pan({ x: now.x - before.x, y: now.y - before.y });
    }
  });

  /** @param {PointerEvent} event */
  const release = (event) => {
    const pixel = pixelOf(event);
    if (!pointers.delete(event.pointerId)) {
      return;
    }

    if (hasMoved || event.type === "pointercancel") {
      handlers.drag(start, pixel, true);
      map.zoomTo(Math.round(map.zoom), pixel);
    } else if (waitingClick && gap(clicked, pixel) < 4 * CLICK_PIXELS) {
      clearTimeout(waitingClick);
      waitingClick = 0;
      map.zoomTo(map.zoom + 1, pixel);
    } else {
      clicked = pixel;
      const place = map.placeAt(pixel);
      handlers.hover(place);
      waitingClick = setTimeout(() => {
        waitingClick = 0;
        handlers.click(place);
      }, DOUBLE_CLICK_MS);
    }
  };
  canvas.addEventListener("pointerup", release);
  canvas.addEventListener("pointercancel", release);
}

/** @param {import("./map.js").MapView} map */
function listenToWheel(map) {
  let turned = 0;

  /** @param {WheelEvent} event */
  const turn = (event) => {
    event.preventDefault();
    turned += event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * WHEEL_NOTCH;
    if (Math.abs(turned) >= WHEEL_NOTCH) {
      map.zoomTo(map.zoom - Math.sign(turned), pixelOf(event));
      turned = 0;
    }
  };
  map.canvas.addEventListener("wheel", turn, { passive: false });
}
