package wiki

import (
	"cmp"
	"net/http"
	"path"
	"slices"
	"strings"

	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/catalog"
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
	Former      []formerFile
}

// formerFile is a file that once had the editor's path. The browser may hold a
// draft of it, which belongs where the file is now, or here if it is gone.
type formerFile struct{ ID, Path string }

func (r *request) formerFiles(path string) (former []formerFile, err error) {
	ids, err := r.view.Tree().Claimants(path)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		revisions, err := r.view.Tree().Revisions(id)
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(revisions, func(revision merge.Revision) bool { return revision.Path == path }) {
			continue // It was in a folder of that name.
		}
		file, err := r.view.File(id)
		if err != nil {
			return nil, err
		}
		if file.Path() != path {
			former = append(former, formerFile{fileField(id), file.Path()})
		}
	}
	return former, nil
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
	c.Base = c.Shown
	if err == nil && file != nil && at != nil {
		c.Base, c.Summary = catalog.Content{}, "Restore the version of "+date(r.row(at).When)
		file, err = r.successor(file.ID(), r.path())
		if file != nil && err == nil {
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
		c.Paid, _, err = community.Allowance(r.state.Snapshot, r.visitor)
	}
	f := fileFrame(cmp.Or(pathOf(file), r.path()), "edit")
	if err == nil {
		c.Former, err = r.formerFiles(f.File)
	}
	if err != nil {
		return err
	}
	r.out.Header().Set("Cache-Control", "no-store") // After a save, Back must not show the text from before it.
	return r.render("editor", f, c)
}

func editable(view *query.View, file *merge.File) (catalog.Content, error) {
	content, err := catalog.ReadContent(view, file)
	if err == nil && (!content.IsText || file.Kind() == merge.Symlink) {
		err = refusal(http.StatusConflict, "This file is no text, or is too large for the editor.",
			"Change it in a copy made with `fvc clone`.")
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
