// Keeps what is typed in a form until its operation is made.

import { site, store } from "./page.js";

/**
 * Restores the named fields of a form, and saves them at every change.
 * @param {HTMLFormElement} form
 * @param {string} name tells this draft from others
 * @param {string[]} fieldNames
 */
export function keepDraft(form, name, fieldNames) {
  const entry = `draft ${site.repository} ${name}`;
  const fields = fieldNames.map((field) => /** @type {HTMLInputElement} */ (form.querySelector(`[name="${field}"]`)));
  const encode = () => JSON.stringify(fields.map((field) => field.value));
  const untouched = JSON.stringify(fields.map((field) => field.defaultValue));
  let atRisk = false;

  const saved = store.get(entry);
  const restored = saved !== null && saved !== untouched;
  if (restored) {
    const values = JSON.parse(saved);
    fields.forEach((field, i) => (field.value = values[i] ?? field.value));
  }
  function save() {
    const changed = encode() !== untouched;
    atRisk = !store.set(entry, changed ? encode() : null) && changed;
  }
  function discard() {
    store.set(entry, null);
    atRisk = false;
  }
  form.addEventListener("input", save);
  form.addEventListener("done", discard);
  addEventListener("beforeunload", (event) => atRisk && event.preventDefault());
  return { restored, discard };
}
