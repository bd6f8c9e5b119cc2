// What every script needs of the page and the server.

const { root = "", repository = "", cookie = "", operator = "" } = document.body.dataset;

/** `operator` is the server's public key if this browser may use it, else "". */
export const site = { root, repository, cookie, operator, isPrivate: "private" in document.body.dataset };

/** @typedef {{collisions?: {yours: string, theirs: string}[], overwrite: string, label: string}} Stale */

/** An error with a next step. */
export class Problem extends Error {
  /**
   * `unanswered` means that the server may or may not have acted, and `done` that it had before.
   * @param {{error: string, hint?: string, retry?: boolean, unanswered?: boolean, stale?: Stale, done?: Outcome}} facts
   */
  constructor({ error, hint = "", retry = false, unanswered = false, stale, done }) {
    super(error);
    this.hint = hint;
    this.retry = retry;
    this.unanswered = unanswered;
    this.stale = stale;
    this.done = done;
  }
}

/** Storage may be full or forbidden, and most of the wiki works without it. */
export const store = {
  /** @param {string} name */
  get(name) {
    try {
      return localStorage.getItem("fvc " + name);
    } catch {
      return null;
    }
  },

  /**
   * Returns null for an entry that is missing or damaged.
   * @param {string} name
   * @returns {any}
   */
  json(name) {
    try {
      return JSON.parse(store.get(name) ?? "null");
    } catch {
      return null;
    }
  },

  /**
   * Calls a function whenever another tab removes an entry.
   * @param {string} name
   * @param {() => void} react
   */
  onRemoval(name, react) {
    addEventListener("storage", ({ key, newValue }) => key === "fvc " + name && newValue === null && react());
  },

  /**
   * Returns the names of the entries that start with a prefix.
   * @param {string} prefix
   */
  names(prefix) {
    try {
      return Object.keys(localStorage)
        .filter((key) => key.startsWith("fvc " + prefix))
        .map((key) => key.slice("fvc ".length));
    } catch {
      return [];
    }
  },

  /**
   * Reports whether it worked. A value of null removes the entry.
   * @param {string} name
   * @param {string | null} value
   */
  set(name, value) {
    try {
      if (value === null) localStorage.removeItem("fvc " + name);
      else localStorage.setItem("fvc " + name, value);
      return true;
    } catch {
      return false;
    }
  },
};

/** The name under which the operator's secret is stored. */
export const operatorSecret = `operator ${root} ${repository}`;

/**
 * @param {string} url
 * @param {FormData | Record<string, string>} fields
 * @returns {Promise<any>}
 */
export async function post(url, fields = {}) {
  const body = fields instanceof FormData ? fields : new URLSearchParams(fields);
  const headers = new Headers();
  if (operator) headers.set("Fvc-Operator", store.get(operatorSecret) ?? "");
  const response = await fetch(url, { method: "POST", body, headers }).catch(() => {
    const hint = "Your text is kept. Check the connection, and try again.";
    throw new Problem({ error: "The server did not answer.", hint, unanswered: true });
  });
  const reply = await response.json().catch(() => ({
    error: `The server answered with status ${response.status}.`, hint: "Try again.",
    unanswered: true, // The answer may be a proxy's.
  }));
  if (reply.error) throw new Problem(reply);
  return reply;
}

/**
 * Returns an element that the page must have.
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} type
 */
export function find(parent, selector, type) {
  const found = parent.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`The page lacks ${selector}.`);
  return found;
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, string | boolean>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[K]}
 */
export function make(tag, properties, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/** @param {unknown} error */
export function describe(error) {
  if (error instanceof Problem) return `${error.message} ${error.hint}`.replaceAll("`", "").trim();
  return String(error);
}

/**
 * Shows an error at the end of an element, in place of the last. With none, it clears that.
 * @param {Element} parent
 * @param {unknown} [error]
 */
export function showError(parent, error) {
  parent.querySelector(":scope > .error")?.remove();
  if (!error) return;
  const notice = make("p", { className: "notice error", role: "alert" }, describe(error));
  parent.append(notice);
  notice.scrollIntoView({ block: "nearest" });
}

let toastTimer = 0;

/** @param {string} message */
export function toast(message, isError = false) {
  const element = find(document, ".toast", HTMLElement);
  element.classList.toggle("error", isError);
  element.hidden = false;
  element.textContent = message;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (element.hidden = true), isError ? 12000 : 6000);
}

/** @typedef {{text: string, link: string, label: string}} Warning */
/** @typedef {{id?: string, next?: string, message: string, warning?: Warning, proposal?: string}} Outcome */

/** @type {Warning[]} */
const warnings = [];

/** @param {Warning} warning */
function showWarning({ text, link, label }) {
  const anchor = make("a", { href: link }, label);
  const notice = make("p", { className: "notice warn", role: "alert" }, text + " ", anchor, ".");
  find(document, "main", HTMLElement).prepend(notice);
}

/**
 * Shows a warning on this page, and on the one that `proceed` goes to.
 * @param {Warning} warning
 */
export function warn(warning) {
  warnings.push(warning);
  showWarning(warning);
}

/**
 * Goes to the next page, or reloads this one, and shows a message there.
 * @param {Outcome} outcome
 */
export function proceed({ next, message }) {
  store.set("message", message);
  if (warnings.length) store.set("warnings", JSON.stringify(warnings.splice(0)));
  if (next) location.assign(next);
  else location.reload();
}

export function showLastMessage() {
  const message = store.get("message");
  store.set("message", null);
  if (message) toast(message);
  store.json("warnings")?.forEach(showWarning);
  store.set("warnings", null);
}
