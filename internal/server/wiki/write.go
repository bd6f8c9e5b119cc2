package wiki

import (
	"cmp"
	"fmt"
	"io"
	"net/http"
	"strings"
	"unicode"

	"fvc/internal/authoring"
	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
	"fvc/merge"
	"fvc/objects"
)

// planCommit prepares a draft, with summary as its message unless the visitor
// gave one. Their pending commits are paid for first, as far as they can be.
func (r *request) planCommit(draft authoring.CommitSpec, summary, next, done string) (*plan, error) {
	draft.Note = objects.Note{Message: cmp.Or(strings.TrimSpace(r.field("message")), summary), Name: strings.TrimSpace(r.field("name"))}
	prepared, err := authoring.PrepareCommit(r.moment.Snapshot, r.visitor, r.pending, r.view, draft)
	// Paying may be what makes room on the stack.
	if settling, settlingErr := r.planSettling(); settling != nil || settlingErr != nil {
		return settling, settlingErr
	}
	const subjectLength = 160
	return &plan{Prepared: prepared, subject: shorten(draft.Note.Message, subjectLength), next: next, done: done}, err
}

// requireFree refuses a path at which no file can be put, but for the one at from.
func (r *request) requireFree(path, from string) error {
	if err := merge.ValidPath(path); err != nil || strings.ContainsFunc(path, unicode.IsControl) {
		return refusal(http.StatusBadRequest, "No file can have that name.", "Leave out empty parts, dots by themselves, control codes, `.fvc` and `.git`.")
	}
	for _, taken := range append(address.Above(path), path) {
		if _, ok, err := r.view.Tree().Lookup(taken); err != nil || ok && taken != from {
			return cmp.Or(err, refusal(http.StatusConflict, fmt.Sprintf("“%s” exists already.", address.Name(taken)), "Choose another name."))
		}
	}
	if entries, err := r.list(path); err != nil || len(entries) > 0 {
		return cmp.Or(err, refusal(http.StatusConflict, fmt.Sprintf("“%s” is a folder.", path), "Choose another name."))
	}
	return nil
}

func planRename(r *request) (*plan, error) {
	file, err := r.chosenFile()
	if err != nil {
		return nil, err
	}
	to := address.Join("", strings.TrimSpace(r.field("to")))
	if to != "" && address.IsPage(file.Path()) {
		to = pagePath(to)
	}
	if err := r.requireFree(to, file.Path()); err != nil {
		return nil, err
	}
	draft := authoring.CommitSpec{Edits: []authoring.Edit{{From: file.Path(), Path: to, Mode: query.ModeOf(file)}}}
	summary := fmt.Sprintf("Rename %s to %s", address.Name(file.Path()), address.Name(to))
	return r.planCommit(draft, summary, r.wiki.root.Page(to), "Renamed. The old address leads here.")
}

func planDelete(r *request) (*plan, error) {
	file, err := r.chosenFile()
	if err != nil {
		return nil, err
	}
	draft := authoring.CommitSpec{Edits: []authoring.Edit{{From: file.Path()}}}
	done := "Deleted." + r.renamedNote(file) + " Reverting that commit brings it back."
	return r.planCommit(draft, "Delete "+address.Name(file.Path()), r.wiki.root.Of("history", file.Path()), done)
}

func planUpload(r *request) (*plan, error) {
	if imageType(r.path()) == "" {
		return nil, refusal(http.StatusBadRequest, "Only images can be uploaded.", "Use PNG, JPEG, GIF, WebP, AVIF or SVG.")
	}
	if err := r.requireFree(r.path(), ""); err != nil {
		return nil, err
	}
	upload, _, err := r.FormFile("image")
	if err != nil {
		return nil, badRequest("No image came with the request.")
	}
	defer upload.Close()
	content, err := io.ReadAll(upload)
	if err != nil {
		return nil, err
	}
	draft := authoring.CommitSpec{Edits: []authoring.Edit{{Path: r.path(), Open: authoring.BytesOf(content)}}}
	return r.planCommit(draft, "Upload "+r.path(), r.wiki.root.Page(r.path()), "Uploaded.")
}

// editTo returns the edit that makes the file at from what version is.
func editTo(from string, version query.Version, sameContent bool) authoring.Edit {
	change := authoring.Edit{From: from, Path: version.Path, Mode: version.Mode}
	if version.Exists() && !sameContent {
		change.Open = func() (io.ReadCloser, int64, error) {
			file, err := version.File()
			if err != nil || file.Whole().Size > maxRequest {
				return nil, 0, cmp.Or(err, refusal(http.StatusRequestEntityTooLarge, "This involves a file that is too large for the wiki.", "Use the command line."))
			}
			content, _, err := version.Bytes()
			if err != nil {
				return nil, 0, err
			}
			return authoring.BytesOf(content)()
		}
	}
	return change
}

func planRevert(r *request) (*plan, error) {
	target, err := r.describe(r.field("target"))
	if err != nil {
		return nil, err
	}
	without, err := r.view.Without(target.ID)
	if err != nil {
		return nil, err
	}
	deltas, err := query.Compare(r.view, without)
	if err != nil || len(deltas) == 0 {
		return nil, cmp.Or(err, refusal(http.StatusConflict, "Nothing of this commit remains to take back.", "Later commits have overwritten it."))
	}
	var draft authoring.CommitSpec
	for _, delta := range deltas {
		draft.Edits = append(draft.Edits, editTo(delta.Old.Path, delta.New, delta.SameContent))
	}
	next := string(r.wiki.root) + "/recent"
	if len(deltas) == 1 && deltas[0].New.Exists() {
		next = r.wiki.root.Page(deltas[0].New.Path)
	}
	// The message does not quote the commit, whose words may yet be hidden.
	p, err := r.planCommit(draft, "Revert "+target.ID.Short(), next, "Reverted.")
	if err == nil {
		p.cost = "A new commit takes back what remains of this one, in " + count(len(deltas), "file") + ". Like any edit, it puts 1 rep on deposit or waits for a welcome."
	}
	return p, err
}
