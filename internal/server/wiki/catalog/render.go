package catalog

import (
	"html/template"
	"slices"
	"strings"

	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/markup"
)

// rendering is a page's HTML, and all that it took for granted of other pages.
// So it outlasts every commit that neither makes nor removes one of those.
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
	if r := p.rendered.Load(); r != nil && !slices.ContainsFunc(r.links, func(l link) bool { return site.Exists(l.name) != l.exists }) {
		return r.Page
	}
	r := new(rendering)
	r.Page = markup.Site{Root: site.Root, Exists: func(name string) bool {
		exists := site.Exists(name)
		r.links = append(r.links, link{name, exists})
		return exists
	}}.Render(p.Path, p.Text)
	r.HTML = template.HTML(strings.Clone(string(r.HTML))) //nolint:gosec // The same, without room to grow.
	p.rendered.Store(r)
	return r.Page
}

// renderAhead spares a page's first reader the wait, unless it has a red link.
func (p *Page) renderAhead(root address.Root) {
	page := p.Render(markup.Site{Root: root, Exists: func(string) bool { return true }})
	p.weight = int64(len(p.Text) + len(page.HTML))
}
