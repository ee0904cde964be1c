// Building the page. Text only ever becomes text nodes, so no name can become markup.

/** @typedef {Node | string | null | undefined | false} Child */

const LEAST_VISIBLE_PIXELS = 80;

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {Child[]} children
 */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...present(children));
  return node;
}

/** @param {Child[]} children */
function present(children) {
  return children.flatMap((child) => (child ? [child] : []));
}

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 */
export function byId(id, type) {
  const node = document.getElementById(id);
  if (!(node instanceof type)) {
    throw new Error(`the page has no ${id}`);
  }
  return node;
}

/** @param {string} text */
export function hint(text) {
  return element("p", { className: "hint" }, text);
}

/**
 * A table of keys and values. Rows without a value are left out.
 * @param {[string, Child][]} rows
 */
export function facts(rows) {
  const cells = rows
    .filter(([, value]) => value)
    .map(([key, value]) => element("tr", {}, element("th", {}, key), element("td", {}, value)));
  return element("table", {}, element("tbody", {}, ...cells));
}

/**
 * One entry of a list to choose from.
 * @param {() => void} onclick
 * @param {Child[]} children
 */
export function choice(onclick, ...children) {
  return element("li", {}, element("button", { onclick }, ...children));
}

/**
 * @param {HTMLFormElement} form
 * @param {() => void} act
 */
export function onSubmit(form, act) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act();
  });
}

/** @param {unknown} error */
export function sentence(error) {
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/^(the|there|this|a|no) /, (word) => word[0].toUpperCase() + word.slice(1));
}

/** A place that shows the outcome of the latest of some requests: loading, a result or an error. */
export class Results {
  #node;
  #latest = new AbortController();

  /** @param {string} id */
  constructor(id) {
    this.#node = byId(id, HTMLElement);
  }

  /**
   * Shows something at once, and gives up any request.
   * @param {Child[]} children
   */
  show(...children) {
    this.#latest.abort();
    this.#node.ariaBusy = "false";
    this.#node.replaceChildren(...present(children));
  }

  /**
   * Shows what a request gives. The earlier result stays, dimmed, until then.
   * @param {(signal: AbortSignal) => Promise<Child[]>} request
   */
  async load(request, waiting = "Loading…") {
    this.#latest.abort();
    this.#latest = new AbortController();
    const { signal } = this.#latest;

    this.#node.ariaBusy = "true";
    if (!this.#node.querySelector("ol, table")) {
      this.#node.replaceChildren(hint(waiting));
    }

    const children = await request(signal).catch((error) => [
      element("p", { className: "error", role: "alert" }, sentence(error)),
    ]);
    if (!signal.aborted) {
      this.show(...children);
    }
  }

  /** Scrolls to it if it starts too low to be seen, as it does on a phone. */
  reveal() {
    if (this.#node.getBoundingClientRect().top > innerHeight - LEAST_VISIBLE_PIXELS) {
      this.#node.scrollIntoView();
    }
  }
}
