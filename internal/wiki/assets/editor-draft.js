// Which draft an editor restores. A draft follows its file through renames.

import { allDrafts, forget, keepDraft } from "./draft.js";
import { find } from "./page.js";

/** @param {HTMLFormElement} form */
export function attachEditorDraft(form) {
  const about = { file: find(form, "[name=file]", HTMLInputElement).value, path: form.dataset.path ?? "", version: location.search };
  const [text, base] = ["text", "base"].map((name) => find(form, `[name=${name}]`, HTMLTextAreaElement).defaultValue);
  const inherited = form.dataset.inherits?.split(" ") ?? [];
  const signposts = new Map([...form.querySelectorAll("p")].filter((p) => p.dataset.moved).map((p) => [p.dataset.moved, p]));

  const drafts = allDrafts().filter((draft) => {
    const { file, path, version } = draft.about;
    if (version !== about.version) return false;
    const signpost = signposts.get(file);
    if (signpost) {
      signpost.hidden &&= path !== about.path;
      return false;
    }
    return path === about.path || (file !== "" && (file === about.file || inherited.includes(file)));
  });
  // Another tab has saved these very words.
  const spent = drafts.filter(({ values }) => values.text === text && values.base !== base);
  forget(spent);
  // With its base, a draft can be merged however old it is. With its file, it is
  // never merged into another that has taken the name.
  const draft = keepDraft(form, ["text", "base", "file", "message"], about, drafts.filter((other) => !spent.includes(other)));

  const notice = find(form, ".draft", HTMLElement);
  notice.hidden = !draft.restored;
  find(notice, "span", HTMLElement).hidden = draft.others === 0;
  find(notice, "button", HTMLButtonElement).onclick = () => {
    draft.discard();
    form.reset(); // Some browsers keep fields over a reload.
    location.reload();
  };
}
