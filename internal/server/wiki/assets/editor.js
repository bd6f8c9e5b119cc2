// The editor: its preview, toolbar, uploads and collisions.

import { randomHex } from "./bytes.js";
import { attachEditorDraft } from "./editor-draft.js";
import { visitorName } from "./forms.js";
import { storedKey } from "./key.js";
import { Problem, describe, find, make, post, showError, site, toast } from "./page.js";
import { perform, quote } from "./sign.js";

const PREVIEW_DELAY = 250;

/** @param {HTMLFormElement} form */
export function attachEditor(form) {
  const text = find(form, "[name=text]", HTMLTextAreaElement);
  if (attachEditorDraft(form)) void warnOfCollisions(form);
  text.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  form.addEventListener("failed", (event) => {
    if (showCollisions(form, /** @type {CustomEvent} */ (event).detail)) event.preventDefault();
  });
  if (form.dataset.preview) {
    attachPreview(form, text, form.dataset.preview);
    attachToolbar(form, text);
    attachUploads(form, text);
  }
}

/**
 * Shows what a save of a restored draft would run into.
 * @param {HTMLFormElement} form
 */
async function warnOfCollisions(form) {
  if (!site.operator && !storedKey()) return; // Asking for a quote would create a key.
  await quote(form.action, new FormData(form)).catch((error) => showCollisions(form, error));
}

/**
 * Shows an error if it is a collision, and reports whether it is. The form stays
 * as it is, so every save collides again but for one by the button shown here.
 * @param {HTMLFormElement} form
 * @param {unknown} error
 */
function showCollisions(form, error) {
  if (!(error instanceof Problem && error.stale)) return false;
  const { collisions = [], overwrite, label } = error.stale;
  const button = make("button", { type: "button", className: "danger" }, label);
  button.onclick = () => {
    const field = find(form, "[name=overwrite]", HTMLInputElement);
    field.value = overwrite;
    form.requestSubmit();
    field.value = "";
  };
  /** @param {string} className @param {string} lines */
  const cell = (className, lines) =>
    make("td", { className: lines ? className : "void", dir: "auto" }, lines || "(removed)");
  const rows = collisions.map(({ yours, theirs }) => make("tr", {}, cell("removed", theirs), cell("added", yours)));
  const head = make("thead", {}, make("tr", {}, make("th", {}, "Theirs, now on the page"), make("th", {}, "Yours")));
  const panel = find(form, ".collisions", HTMLElement);
  panel.replaceChildren(
    make("p", { className: "notice warn", role: "alert" }, describe(error)),
    make("section", { className: "diff split", hidden: rows.length === 0 }, make("table", {}, head, ...rows)),
    make("p", { className: "actions" }, button),
  );
  panel.scrollIntoView({ block: "nearest" });
  return true;
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLTextAreaElement} text
 * @param {string} url
 */
function attachPreview(form, text, url) {
  const preview = find(form, ".preview", HTMLElement);
  let timer = 0, latest = 0;
  async function refresh() {
    const mine = ++latest;
    try {
      const { title, html } = await post(url, { text: text.value });
      if (mine !== latest) return;
      preview.innerHTML = html; // It is what the page would hold, under the same policy.
      if (title) preview.prepend(make("h1", { dir: "auto" }, title));
      for (const link of preview.querySelectorAll("a")) {
        if (!link.getAttribute("href")?.startsWith("#")) link.target = "_blank";
      }
    } catch (error) {
      if (mine === latest) preview.replaceChildren(make("p", { className: "muted" }, describe(error)));
    }
  }
  text.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(refresh, PREVIEW_DELAY);
  });
  text.addEventListener("scroll", () => {
    const share = text.scrollTop / Math.max(1, text.scrollHeight - text.clientHeight);
    preview.scrollTop = share * (preview.scrollHeight - preview.clientHeight);
  });
  const toggle = find(form, "[data-toggle]", HTMLButtonElement);
  toggle.onclick = () => {
    const previewing = toggle.ariaPressed !== "true";
    toggle.ariaPressed = String(previewing);
    find(form, ".panes", HTMLElement).dataset.pane = previewing ? "preview" : "write";
  };
  void refresh();
}

/**
 * Replaces the selection.
 * @param {HTMLTextAreaElement} text
 * @param {string} inserted
 */
function insert(text, inserted) {
  text.focus();
  // execCommand is deprecated, but nothing else keeps the browser's undo history.
  if (document.activeElement === text && document.execCommand("insertText", false, inserted)) return;
  text.setRangeText(inserted, text.selectionStart, text.selectionEnd, "end");
  text.dispatchEvent(new Event("input", { bubbles: true }));
}

/**
 * @param {HTMLFormElement} form
 * @param {HTMLTextAreaElement} text
 */
function attachToolbar(form, text) {
  for (const button of form.querySelectorAll("button")) {
    const { wrap, close = wrap, key } = button.dataset;
    if (!wrap) continue;
    button.onclick = () => {
      if (text.readOnly) return;
      const { selectionStart: start, selectionEnd: end } = text;
      insert(text, wrap + text.value.slice(start, end) + close);
      text.setSelectionRange(start + wrap.length, end + wrap.length);
    };
    text.addEventListener("keydown", (event) => {
      if (event.key !== key || !(event.ctrlKey || event.metaKey) || event.altKey) return;
      event.preventDefault();
      button.click();
    });
  }
}

/**
 * Each image is a commit of its own, beside the page.
 * @param {HTMLFormElement} form
 * @param {HTMLTextAreaElement} text
 */
function attachUploads(form, text) {
  let uploading = 0;
  // Another try at a file must be the same request, in case only the reply was lost.
  let failed = { file: "", name: "" };
  /**
   * A save must wait for the links that are yet to be inserted.
   * @param {number} change
   */
  function countUploads(change) {
    uploading += change;
    text.setCustomValidity(uploading ? "An image is still being uploaded. Save once its link is in the text." : "");
  }
  /** @param {Iterable<File>} files */
  async function upload(files) {
    if (text.readOnly) return;
    countUploads(1);
    for (const file of [...files]) {
      const dot = Math.max(0, file.name.lastIndexOf("."));
      const stem = file.name.slice(0, dot).replace(/[^\p{L}\p{M}\p{N}]+/gu, "-");
      // Pasted images all have one name.
      const fresh = `${stem}-${randomHex(3)}${file.name.slice(dot).toLowerCase()}`;
      const attempt = { file: [file.name, file.size, file.lastModified].join(), name: fresh };
      if (attempt.file === failed.file) attempt.name = failed.name;
      failed = { file: "", name: "" };
      const { name } = attempt;
      const request = new FormData();
      request.set("image", file);
      request.set("name", visitorName());
      try {
        showError(form);
        const url = `${form.dataset.upload?.replace(/\/$/, "")}/${encodeURIComponent(name)}`;
        toast((await perform(url, request)).message);
        insert(text, `![${stem}](${name})\n`);
      } catch (error) {
        if (error instanceof Problem && error.unanswered) failed = attempt;
        showError(form, error);
      }
    }
    countUploads(-1);
  }
  const picker = find(form, "[type=file]", HTMLInputElement);
  find(form, "[data-image]", HTMLButtonElement).onclick = () => picker.click();
  picker.onchange = () => upload(picker.files ?? []).then(() => (picker.value = ""));
  /** @param {Event} event @param {DataTransfer | null} data */
  function receive(event, data) {
    // Office programs put a picture of copied text beside the text.
    if (!data?.files.length || (event.type === "paste" && data.types.includes("text/plain"))) return;
    event.preventDefault();
    void upload(data.files);
  }
  text.onpaste = (event) => receive(event, event.clipboardData);
  text.ondrop = (event) => receive(event, event.dataTransfer);
}
