package wiki

import (
	"cmp"
	"net/http"
	"path"
	"strings"

	"fvc/internal/repo"
	"fvc/internal/wiki/address"
	"fvc/internal/wiki/catalog"
	"fvc/merge"
)

func showNew(r *request) error {
	if name := strings.TrimSpace(r.query("name")); name != "" {
		return r.redirect(r.wiki.root.Of("edit", pagePath(address.Join("", name))))
	}
	return r.render("new", frame{Title: "New page", Section: "new"}, r.query("in"))
}

type editorContent struct {
	FileID      string // "" for a new page
	Base, Shown catalog.Content
	Summary     string
	Paid        bool
}

// showEditor starts from the present text, or from that of an old version.
func showEditor(r *request) error {
	var c editorContent
	view, at, err := r.version()
	if err != nil {
		return err
	}
	file, err := r.find(view, r.path())
	if err == nil && file != nil {
		c.Shown, err = editable(view, file)
	}
	if c.Base = c.Shown; err == nil && file != nil && at != nil {
		c.Base, c.Summary = catalog.Content{}, "Restore the version of "+date(r.row(at).When)
		if file, err = r.successor(file.ID(), r.path()); file != nil && err == nil {
			c.Base, err = editable(r.view, file)
		}
	}
	switch {
	case err != nil:
	case file != nil:
		c.FileID = fileField(file.ID())
	case path.Ext(r.path()) == "" && at == nil:
		return r.redirect(r.wiki.root.Of("edit", pagePath(r.path())))
	default:
		err = r.requireFree(r.path(), "")
	}
	if err == nil {
		c.Paid, _, err = r.moment.Allowance(r.visitor)
	}
	if err != nil {
		return err
	}
	return r.render("editor", fileFrame(cmp.Or(pathOf(file), r.path()), "edit"), c)
}

func editable(view *repo.View, file *merge.File) (catalog.Content, error) {
	content, err := catalog.ReadContent(view, file)
	if err == nil && (!content.IsText || file.Kind() == merge.Symlink) {
		err = refusal(http.StatusConflict, "This file is no text, or is too large for the editor.", "Change it in a copy made with `fvc clone`.")
	}
	return content, err
}

func showMove(r *request) error {
	file, err := r.require(r.view)
	if err != nil {
		return err
	}
	return r.render("move", fileFrame(r.path(), "move"), fileField(file.ID()))
}

func showKey(r *request) error { return r.render("key", frame{Title: "Your key"}, nil) }

// sendPreview renders a text just as its page would.
func sendPreview(r *request) error {
	if err := r.limit(r.wiki.mayPreview); err != nil {
		return err
	}
	if err := r.parseForm(); err != nil {
		return err
	}
	page := r.site().Render(r.path(), r.field("text"))
	return r.sendJSON(http.StatusOK, map[string]any{"title": page.Title, "html": page.HTML})
}
