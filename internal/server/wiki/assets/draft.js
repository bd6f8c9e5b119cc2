// Keeps what is typed in a form until its operation is made. Each load of a page
// writes an entry of its own, so no tab can overwrite another's.

import { randomHex } from "./bytes.js";
import { operatorSecret, site, store } from "./page.js";

export const DRAFTS = `draft ${site.repository} `;

/** @typedef {Record<string, string>} Strings */
/** @typedef {{about: Strings, values: Strings, time: number, open?: boolean}} Draft `open` while a tab shows it */
/** @typedef {Draft & {entry: string, stored: string}} StoredDraft */

/** Returns the drafts of all forms, the latest first. */
export function allDrafts() {
  /** @type {StoredDraft[]} */
  const drafts = [];
  for (const entry of store.names(DRAFTS)) {
    const stored = store.get(entry) ?? "";
    try {
      const { about, values, time, open } = JSON.parse(stored);
      if (about && values) drafts.push({ about, values, time, open, entry, stored });
    } catch {
      // One damaged entry must not cost the others.
    }
  }
  return drafts.sort((a, b) => b.time - a.time);
}

/**
 * Removes drafts, but for any that their tab has changed since they were read.
 * @param {StoredDraft[]} drafts
 * @returns those that it removed
 */
export const forget = (drafts) =>
  drafts.filter(({ entry, stored }) => store.get(entry) === stored && store.set(entry, null));

/**
 * Stores a draft for a form that is yet to be opened, and reports whether that worked.
 * @param {Omit<Draft, "time">} draft
 */
export const addDraft = (draft) => store.set(DRAFTS + randomHex(8), JSON.stringify({ ...draft, time: Date.now() }));

/** Reports whether this is a private wiki whose operator has left, so that nothing typed may be kept. */
const mustNotKeep = () => site.isPrivate && !store.get(operatorSecret);

/**
 * Restores the first of some drafts, and saves the named fields at every change.
 * The form gets a "taken" event if another tab takes its draft over.
 * @param {HTMLFormElement} form
 * @param {string[]} fieldNames
 * @param {Strings} about is kept with the draft, to find it by
 * @param {StoredDraft[]} drafts
 */
export function keepDraft(form, fieldNames, about, drafts) {
  const entry = DRAFTS + randomHex(8);
  const fields = fieldNames.map((field) => /** @type {HTMLInputElement} */ (form.querySelector(`[name="${field}"]`)));
  // The browser would put back an old text beside what a newer page says it started from.
  for (const field of fields) field.autocomplete = "off";
  const versions = [...new Set(drafts.map(({ values }) => JSON.stringify(values)))];
  let sources = drafts.filter(({ values }) => JSON.stringify(values) === versions[0]);
  let unsaved = sources.length > 0, atRisk = false;
  if (unsaved) for (const field of fields) field.value = sources[0].values[field.name] ?? field.value;

  const values = () => Object.fromEntries(fields.map((field) => [field.name, field.value]));
  let open = true;
  function save() {
    if (mustNotKeep()) return;
    unsaved = fields.some((field) => field.value !== field.defaultValue);
    const replaced = forget(sources); // Storage may have no room for both.
    const stored = unsaved ? JSON.stringify({ about, values: values(), time: Date.now(), open }) : null;
    atRisk = !store.set(entry, stored) && unsaved;
    sources = atRisk ? replaced : [];
    for (const source of sources) store.set(source.entry, source.stored);
  }
  function discard() {
    forget(sources);
    store.set(entry, null);
    unsaved = atRisk = false;
  }
  form.addEventListener("input", save);
  form.addEventListener("done", discard);
  const taken = () => form.dispatchEvent(new Event("taken"));
  store.onRemoval(entry, taken);
  addEventListener("pageshow", (event) => {
    open = true;
    // A page in the back/forward cache gets no storage events.
    if (event.persisted && unsaved && !store.get(entry)) taken();
  });
  // Another tab may have taken this draft over. Saving it again also makes it the
  // latest, and so the one that a reload restores.
  const saveAgain = () => unsaved && save();
  addEventListener("pagehide", () => {
    open = false;
    saveAgain();
  });
  addEventListener("beforeunload", (event) => {
    saveAgain();
    if (atRisk && !mustNotKeep()) event.preventDefault();
  });
  const shared = sources.some((source) => source.open);
  return { restored: unsaved, shared, others: versions.slice(1).length, values, save, discard };
}
