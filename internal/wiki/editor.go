package wiki

import (
	"cmp"
	"encoding/hex"
	"net/http"
	"path"
	"strings"

	"fvc/internal/wiki/address"
	"fvc/merge"
)

func showNew(r *request) error {
	if name := strings.TrimSpace(r.query("name")); name != "" {
		return r.redirect(r.wiki.root.Of("edit", pagePath(address.Join("", name))))
	}
	return r.render("new", frame{Title: "New page", Section: "new"}, r.query("in"))
}

type editorContent struct {
	FileID     string // "" for a new page
	Base, Text string
	Summary    string
	Paid       bool
}

func showEditor(r *request) error {
	file, err := r.view.Lookup(r.path())
	if err != nil {
		return err
	}
	if file == nil && path.Ext(r.path()) == "" {
		return r.redirect(r.wiki.root.Of("edit", pagePath(r.path())))
	}
	var c editorContent
	if file == nil {
		err = r.requireFree(r.path(), "")
	} else {
		id := file.ID()
		c.FileID = hex.EncodeToString(id[:])
		c.Base, err = r.editableText(file)
	}
	if err != nil {
		return err
	}
	if c.Text = c.Base; r.query("at") != "" {
		view, at, err := r.version()
		if err != nil {
			return err
		}
		old, err := r.require(view)
		if err != nil {
			return err
		}
		// The present is under its present name.
		if now, err := r.view.File(old.ID()); err != nil {
			return err
		} else if now.Path() != "" && now.Path() != r.path() {
			id := now.ID()
			if c.Base, err = r.editableText(now); err != nil {
				return err
			}
			c.FileID = hex.EncodeToString(id[:])
		}
		if c.Text, _, err = textOf(view, old); err != nil {
			return err
		}
		c.Summary = "Restore the version of " + utc(r.row(at).When).Format("2 Jan 2006")
	}
	if c.Paid, _, err = r.moment.Allowance(r.visitor); err != nil {
		return err
	}
	f := fileFrame(r.path(), "edit")
	f.Wide = true
	return r.render("editor", f, c)
}

func (r *request) editableText(file *merge.File) (string, error) {
	text, ok, err := textOf(r.view, file)
	if err != nil || !ok || file.Kind() == merge.Symlink {
		return "", cmp.Or(err, refusal(http.StatusConflict, "This file is no text, or is too large for the editor.", "Change it in a copy made with `fvc clone`."))
	}
	return text, nil
}

func showMove(r *request) error {
	if _, err := r.require(r.view); err != nil {
		return err
	}
	return r.render("move", fileFrame(r.path(), "move"), nil)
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
