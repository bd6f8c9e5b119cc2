package wiki

import (
	"cmp"
	"html/template"
	"net/http"
	"path"
	"strings"

	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/catalog"
	"fvc/internal/server/wiki/markup"
	"fvc/merge"
)

// homePages are the names that are tried in turn for the home page, and for the text above a folder's listing.
var homePages = [...]string{"Home.md", "home.md", "index.md", "README.md", "readme.md"}

func (r *request) homeOf(folder string) (*catalog.Page, error) {
	for _, name := range homePages {
		if p, err := r.lookup(address.Join(folder, name)); p != nil || err != nil {
			return p, err
		}
	}
	return nil, nil
}

func showHome(r *request) error {
	home, err := r.homeOf("")
	if err != nil {
		return err
	}
	if home == nil {
		return r.showFolder("")
	}
	return r.showFile(home, nil, false)
}

func showPage(r *request) error {
	name := r.path()
	if folder, ok := strings.CutSuffix(name, "/"); ok || name == "" {
		return r.showFolder(folder)
	}
	if r.query("at") != "" {
		return r.showVersion(false, name+address.Extension, name)
	}
	found, err := r.locate(name)
	switch {
	case err != nil:
		return err
	case found.folder:
		return r.redirect(r.wiki.root.Listing(name))
	case found.file == "":
		return r.showMissing(pagePath(name))
	case found.moved || address.Name(found.file) != name && found.file == name:
		return r.redirect(r.wiki.root.Page(found.file))
	}
	p, err := r.lookup(found.file)
	if p == nil {
		return cmp.Or(err, notFound("There is no such page."))
	}
	return r.showFile(p, nil, false)
}

// pagePath returns the file that a page of some name would be.
func pagePath(name string) string {
	return strings.TrimSuffix(name, address.Extension) + address.Extension
}

// showVersion shows the first of paths that the requested version has.
func (r *request) showVersion(asSource bool, paths ...string) error {
	view, at, err := r.version()
	if err != nil {
		return err
	}
	for _, path := range paths {
		if file, err := r.find(view, path); err != nil {
			return err
		} else if file != nil {
			p, err := catalog.Read(view, file)
			if err != nil {
				return err
			}
			return r.showFile(p, at, asSource)
		}
	}
	return notFound("There is no such file.")
}

func showSource(r *request) error { return r.showVersion(true, r.path()) }

type pageContent struct {
	*catalog.Page
	Rendered  markup.Page
	Lines     []string
	IsImage   bool
	Byline    template.HTML
	At        *row
	Backlinks backlinks
}

func (r *request) showFile(p *catalog.Page, at *query.Description, asSource bool) error {
	site := r.site()
	c := pageContent{Page: p, IsImage: imageType(p.Path) != ""}
	if at != nil {
		version := r.row(at)
		c.At = &version
	} else {
		c.Byline, c.Backlinks = r.byline(p.Edited), r.backlinks(site, p.Path, p.Former...)
	}
	f := frame{Title: path.Base(p.Path), File: p.Path, Tab: "read"}
	if asSource && address.IsPage(p.Path) {
		f.Tab = "source"
	}
	if asSource || !p.IsText || !address.IsPage(p.Path) {
		c.Lines, f.Wide = strings.Split(strings.TrimSuffix(p.Text, "\n"), "\n"), true
		return r.render("source", f, &c)
	}
	c.Rendered = p.Render(site)
	f.Title = cmp.Or(c.Rendered.Title, path.Base(address.Name(p.Path)))
	if r.URL.Path == "/" {
		f.Section = "home"
	}
	return r.render("page", f, &c)
}

func (r *request) showMissing(file string) error {
	if merge.ValidPath(file) != nil {
		return notFound("No page can have that name.")
	}
	earlier, err := r.view.Tree().Claimants(file)
	if err != nil {
		return err
	}
	f := frame{Title: path.Base(address.Name(file)), File: file, status: http.StatusNotFound}
	return r.render("missing", f, map[string]any{
		"Path": file, "HasHistory": len(earlier) > 0, "Backlinks": r.backlinks(r.site(), file),
	})
}

func (r *request) showFolder(folder string) error {
	const perPage = 600
	entries, err := r.list(folder)
	if err != nil || len(entries) == 0 && folder != "" {
		return cmp.Or(err, notFound("There is no such folder."))
	}
	part, links := paged(r, entries, perPage)
	content := map[string]any{"Folder": folder, "Entries": part, "Total": len(entries), "Pager": links}
	if len(entries) > perPage {
		type stop struct {
			Name, URL string
			Current   bool
		}
		var index []stop
		for i := 0; i < len(entries); i += perPage {
			index = append(index, stop{shorten(entries[i].Name, 12), r.linkWith("skip", i), i == r.number("skip")})
		}
		content["Index"] = index
	}
	f := frame{Title: "All pages", Section: "pages", Wide: true}
	if folder != "" {
		home, err := r.homeOf(folder)
		if err != nil {
			return err
		}
		f.Title = path.Base(folder)
		if home != nil {
			content["Introduction"] = home.Render(r.site()).HTML
		}
	}
	return r.render("folder", f, content)
}
