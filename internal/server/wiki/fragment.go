package wiki

import (
	"html"
	"html/template"
	"path"
	"strings"

	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/catalog"
)

// fragment builds by hand the few pieces of HTML that every page has. As templates, they take longer to render
// than the page's Markdown.
type fragment struct{ made strings.Builder }

// literal is HTML written in this file. It is a type of its own so that a visitor's string cannot be passed as
// markup without a conversion.
type literal string

func newFragment(opening literal) *fragment {
	f := new(fragment)
	const usualSize = 320
	f.made.Grow(usualSize)
	return f.markup(opening)
}

func (f *fragment) markup(markup literal) *fragment {
	f.made.WriteString(string(markup))
	return f
}

// text adds text, or the value of an attribute in double quotes.
func (f *fragment) text(text string) *fragment {
	f.made.WriteString(html.EscapeString(text))
	return f
}

func (f *fragment) join(other template.HTML) *fragment {
	f.made.WriteString(string(other))
	return f
}

// link adds a link. The URL must be one that the wiki has built, since its scheme is not checked.
func (f *fragment) link(url, label string, current bool) {
	f.markup(`<a href="`).text(url)
	if current {
		f.markup(`" aria-current="page`)
	}
	f.markup(`"><bdi>`).text(label).markup("</bdi></a>")
}

func (f *fragment) end(closing literal) template.HTML {
	return template.HTML(f.markup(closing).made.String()) //nolint:gosec // All but the literals is escaped.
}

// crumbs returns the breadcrumb links from the top folder to a file or a folder.
func (w *Wiki) crumbs(file string) template.HTML {
	f := newFragment(`<nav class="crumbs" aria-label="Folders">`)
	f.link(w.root.Listing(""), "Pages", false)
	for _, folder := range address.Above(file) {
		f.link(w.root.Listing(folder), path.Base(folder), false)
	}
	return f.markup("<bdi>").text(path.Base(address.Name(file))).end("</bdi></nav>")
}

// Tabs returns the ways to look at the frame's file.
func (f *frame) Tabs() template.HTML {
	tabs, file := newFragment(`<nav class="tabs" aria-label="This page">`), address.Escape(f.File)
	tabs.link(address.Root(f.Root).Page(f.File), "Read", f.Tab == "read")
	add := func(label, route string, offered bool) {
		if offered {
			tabs.link(f.Root+"/"+route+"/"+file, label, f.Tab == route)
		}
	}
	isImage := imageType(f.File) != ""
	add("Edit", "edit", f.Writable && !isImage)
	add("Source", "source", !f.Writable && address.IsPage(f.File))
	add("History", "history", true)
	add("Blame", "blame", !isImage)
	add("More", "move", f.Writable)
	return tabs.end("</nav>")
}

func (w *Wiki) who(p person) template.HTML {
	if p.Imported {
		return newFragment(`<span class="who"><bdi>`).text(p.Label()).
			end(`</bdi> <small title="From another history. The name is not signed.">imported</small></span>`)
	}
	return newFragment(`<a class="who" href="`).text(w.root.Of("author", p.Key.String())).markup(`"><bdi>`).
		text(p.Label()).
		markup("</bdi> <small>").text(p.Key.Short()).end("</small></a>")
}

// byline says who last edited a page, if that is known.
func (r *request) byline(e catalog.Edited) template.HTML {
	if e.ID.IsZero() {
		return ""
	}
	w := r.wiki
	f := newFragment(`<p class="meta"><a href="`).text(w.root.Of("commit", e.ID.String())).markup(`">Edited</a> `).
		join(w.when(e.Time)).markup(" by ").join(w.who(person{e.Author, e.Name, e.Imported}))
	if r.isUnpaid(e.ID) {
		f.markup(` <span class="badge warn">awaits a welcome</span>`)
	}
	return f.end("</p>")
}
