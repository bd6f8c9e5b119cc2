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

// prepareCommit prepares a commit, with summary as its message unless the visitor gave one. If the visitor can
// pay for an earlier unpaid commit, it returns that payment instead, and the browser then asks again.
func (r *request) prepareCommit(commit authoring.CommitSpec, summary, next, done string) (*preparedOp, error) {
	commit.Note = objects.Note{
		Message: cmp.Or(strings.TrimSpace(r.field("message")), summary), Name: strings.TrimSpace(r.field("name")),
	}
	prepared, err := authoring.PrepareCommit(r.state.Snapshot, r.visitor, r.unpaid, r.view, commit)
	// Try the payment even if err is set: the commit may have been refused because too many unpaid commits are
	// stacked up, and paying for one makes room.
	if payment, paymentErr := r.preparePayment(); payment != nil || paymentErr != nil {
		return payment, paymentErr
	}
	const subjectLength = 160
	return &preparedOp{
		Prepared: prepared, subject: shorten(commit.Note.Message, subjectLength), next: next, done: done,
	}, err
}

// requireFree returns an error unless a file can be put at path. The file at from, which is being moved, does
// not count as being in the way.
func (r *request) requireFree(path, from string) error {
	if err := merge.ValidPath(path); err != nil || strings.ContainsFunc(path, unicode.IsControl) {
		return refusal(http.StatusBadRequest, "No file can have that name.",
			"Leave out empty parts, dots by themselves, control codes, `.fvc` and `.git`.")
	}
	for _, taken := range append(address.Above(path), path) {
		if _, ok, err := r.view.Tree().Lookup(taken); err != nil || ok && taken != from {
			return cmp.Or(err, refusal(http.StatusConflict, fmt.Sprintf("“%s” exists already.", address.Name(taken)),
				"Choose another name."))
		}
	}
	if entries, err := r.list(path); err != nil || len(entries) > 0 {
		return cmp.Or(err, refusal(http.StatusConflict, fmt.Sprintf("“%s” is a folder.", path), "Choose another name."))
	}
	return nil
}

func prepareRename(r *request) (*preparedOp, error) {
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
	commit := authoring.CommitSpec{Edits: []authoring.Edit{{From: file.Path(), Path: to, Mode: query.ModeOf(file)}}}
	summary := fmt.Sprintf("Rename %s to %s", address.Name(file.Path()), address.Name(to))
	return r.prepareCommit(commit, summary, r.wiki.root.Page(to), "Renamed. The old address leads here.")
}

func prepareDelete(r *request) (*preparedOp, error) {
	file, err := r.chosenFile()
	if err != nil {
		return nil, err
	}
	commit := authoring.CommitSpec{Edits: []authoring.Edit{{From: file.Path()}}}
	done := "Deleted." + r.renamedNote(file) + " Reverting that commit brings it back."
	return r.prepareCommit(commit, "Delete "+address.Name(file.Path()), r.wiki.root.Of("history", file.Path()), done)
}

func prepareUpload(r *request) (*preparedOp, error) {
	if imageType(r.path()) == "" {
		return nil, refusal(http.StatusBadRequest, "Only images can be uploaded.",
			"Use PNG, JPEG, GIF, WebP, AVIF or SVG.")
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
	commit := authoring.CommitSpec{Edits: []authoring.Edit{{Path: r.path(), Open: authoring.BytesOf(content)}}}
	return r.prepareCommit(commit, "Upload "+r.path(), r.wiki.root.Page(r.path()), "Uploaded.")
}

// editTo returns the edit that turns the file at from into version.
func editTo(from string, version query.Version, sameContent bool) authoring.Edit {
	change := authoring.Edit{From: from, Path: version.Path, Mode: version.Mode}
	if version.Exists() && !sameContent {
		change.Open = func() (io.ReadCloser, int64, error) {
			file, err := version.File()
			if err != nil || file.Whole().Size > maxRequest {
				return nil, 0, cmp.Or(err, refusal(http.StatusRequestEntityTooLarge,
					"This involves a file that is too large for the wiki.", "Use the command line."))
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

func prepareRevert(r *request) (*preparedOp, error) {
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
		return nil, cmp.Or(err, refusal(http.StatusConflict, "Nothing of this commit remains to take back.",
			"Later commits have overwritten it."))
	}
	var commit authoring.CommitSpec
	for _, delta := range deltas {
		commit.Edits = append(commit.Edits, editTo(delta.Old.Path, delta.New, delta.SameContent))
	}
	next := string(r.wiki.root) + "/recent"
	if len(deltas) == 1 && deltas[0].New.Exists() {
		next = r.wiki.root.Page(deltas[0].New.Path)
	}
	// The message does not quote the commit, whose words may yet be hidden.
	p, err := r.prepareCommit(commit, "Revert "+target.ID.Short(), next, "Reverted.")
	if err == nil {
		price := "Like any edit, it puts 1 rep on deposit or waits for a welcome."
		if r.isTrusted() {
			price = "Like any edit of yours, it puts 1 rep on deposit if you have one."
		}
		p.cost = "A new commit takes back what remains of this one, in " + count(len(deltas), "file") + ". " + price
	}
	return p, err
}
