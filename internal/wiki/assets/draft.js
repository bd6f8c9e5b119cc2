// Keeps what is typed in a form until its operation is made. Each load of a page
// writes an entry of its own, so no tab can overwrite another's.

import { randomHex } from "./bytes.js";
import { site, store } from "./page.js";

const PREFIX = `draft ${site.repository} `;

/** @typedef {Record<string, string>} Strings */
/** @typedef {{about: Strings, values: Strings, time: number}} Draft */
/** @typedef {Draft & {entry: string, stored: string}} StoredDraft */

/** Returns the drafts of all forms, the latest first. */
export function allDrafts() {
  /** @type {StoredDraft[]} */
  const drafts = [];
  for (const entry of store.names(PREFIX)) {
    const stored = store.get(entry) ?? "";
    try {
      const { about, values, time } = JSON.parse(stored);
      if (about && values) drafts.push({ about, values, time, entry, stored });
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
export const forget = (drafts) => drafts.filter(({ entry, stored }) => store.get(entry) === stored && store.set(entry, null));

/**
 * Restores the first of some drafts, and saves the named fields at every change.
 * @param {HTMLFormElement} form
 * @param {string[]} fieldNames
 * @param {Strings} about is kept with the draft, to find it by
 * @param {StoredDraft[]} drafts
 */
export function keepDraft(form, fieldNames, about, drafts) {
  const entry = PREFIX + randomHex(8);
  const fields = fieldNames.map((field) => /** @type {HTMLInputElement} */ (form.querySelector(`[name="${field}"]`)));
  const versions = [...new Set(drafts.map(({ values }) => JSON.stringify(values)))];
  let sources = drafts.filter(({ values }) => JSON.stringify(values) === versions[0]);
  let unsaved = sources.length > 0, atRisk = false;
  if (unsaved) for (const field of fields) field.value = sources[0].values[field.name] ?? field.value;

  function save() {
    unsaved = fields.some((field) => field.value !== field.defaultValue);
    const values = Object.fromEntries(fields.map((field) => [field.name, field.value]));
    const replaced = forget(sources); // Storage may have no room for both.
    atRisk = !store.set(entry, unsaved ? JSON.stringify({ about, values, time: Date.now() }) : null) && unsaved;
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
  // Another tab may have taken this draft over. Saving it again also makes it the
  // latest, and so the one that a reload restores.
  const saveAgain = () => unsaved && save();
  addEventListener("pagehide", saveAgain);
  addEventListener("beforeunload", (event) => {
    saveAgain();
    if (atRisk) event.preventDefault();
  });
  return { restored: unsaved, others: versions.slice(1).length, discard };
}
