package catalog

import (
	"html/template"
	"slices"
	"strings"

	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/markup"
)

// rendering is a page's HTML, with whether the target of each link existed when it was rendered. It stays
// valid until one of those targets is created or removed.
type rendering struct {
	markup.Page
	links []link
}

type link struct {
	name   string
	exists bool
}

// Render is site.Render, which it calls only if a link's target has come or gone
// since the last time. The caller must not change the result.
func (p *Page) Render(site markup.Site) markup.Page {
	changed := func(l link) bool { return site.Exists(l.name) != l.exists }
	if r := p.rendered.Load(); r != nil && !slices.ContainsFunc(r.links, changed) {
		return r.Page
	}
	r := new(rendering)
	r.Page = markup.Site{Root: site.Root, Exists: func(name string) bool {
		exists := site.Exists(name)
		r.links = append(r.links, link{name, exists})
		return exists
	}}.Render(p.Path, p.Text)
	r.HTML = template.HTML(strings.Clone(string(r.HTML))) //nolint:gosec // A copy without spare capacity.
	p.rendered.Store(r)
	return r.Page
}

// renderAhead renders a page before anyone asks for it, assuming that all its links' targets exist. If one
// does not, the first request renders it again.
func (p *Page) renderAhead(root address.Root) {
	page := p.Render(markup.Site{Root: root, Exists: func(string) bool { return true }})
	p.weight = int64(len(p.Text) + len(page.HTML))
}
