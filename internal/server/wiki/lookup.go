package wiki

import (
	"cmp"
	"slices"

	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/catalog"
	"fvc/internal/server/wiki/markup"
	"fvc/merge"
)

// lookup returns the file that the visitor sees at a path, or nil.
func (r *request) lookup(path string) (*catalog.Page, error) {
	if r.view != r.state.Main {
		return catalog.Lookup(r.view, path)
	}
	id, ok, err := r.view.Tree().Lookup(path)
	if !ok {
		return nil, err
	}
	return r.wiki.catalog.Page(r.state, id)
}

func (r *request) list(folder string) ([]catalog.Entry, error) {
	if r.view != r.state.Main {
		return catalog.List(r.view, folder)
	}
	return r.state.List(folder)
}

// canBeFile reports whether a path is valid and is not a folder. Callers check this before they look a path up
// in the history, which for a folder would read every file that was ever in it.
func (r *request) canBeFile(path string) (bool, error) {
	if merge.ValidPath(path) != nil {
		return false, nil //nolint:nilerr // An invalid path is no file.
	}
	entries, err := r.list(path)
	return err == nil && len(entries) == 0, err
}

// find returns the file at a path of any view, or nil.
func (r *request) find(view *query.View, path string) (*merge.File, error) {
	if ok, err := r.canBeFile(path); !ok {
		return nil, err
	}
	return view.Lookup(path)
}

// movedTo returns where the file that last left a path is now, or "".
func (r *request) movedTo(path string) (to string, err error) {
	if ok, err := r.canBeFile(path); !ok {
		return "", err
	}
	ids, err := r.view.Tree().Claimants(path)
	if err != nil {
		return "", err
	}
	latest := -1
	for _, id := range ids {
		revisions, err := r.view.Tree().Revisions(id)
		if err != nil {
			return "", err
		}
		for _, revision := range revisions {
			if !revision.Applied || revision.Path != path || revision.Commit < latest {
				continue
			}
			file, err := r.view.File(id)
			if err != nil {
				return "", err
			}
			latest, to = revision.Commit, file.Path()
		}
	}
	return to, nil
}

// pageTarget is the file or folder that a name under /wiki/ leads to. It is zero if there is none.
type pageTarget struct {
	file   string
	moved  bool // the name is one that file had before
	folder bool
}

func (r *request) locate(name string) (pageTarget, error) {
	candidates := []string{name + address.Extension, name}
	for _, path := range candidates {
		if _, ok, err := r.view.Tree().Lookup(path); ok || err != nil {
			return pageTarget{file: path}, err
		}
	}
	if entries, err := r.list(name); len(entries) > 0 || name == "" || err != nil {
		return pageTarget{folder: true}, err
	}
	for _, path := range candidates {
		if to, err := r.movedTo(path); to != "" || err != nil {
			return pageTarget{file: to, moved: true}, err
		}
	}
	return pageTarget{}, nil
}

// site resolves links as the visitor would find them.
func (r *request) site() markup.Site {
	known := map[string]bool{}
	return markup.Site{Root: r.wiki.root, Exists: func(name string) bool {
		if _, asked := known[name]; !asked {
			found, _ := r.locate(name) // Following the link reports the error.
			known[name] = found != pageTarget{}
		}
		return known[name]
	}}
}

// version returns the view that the parameter "at" asks for, and its operation.
// Without one, that is the present and nil.
func (r *request) version() (*query.View, *query.Description, error) {
	if r.query("at") == "" {
		return r.view, nil, nil
	}
	at, err := r.describe(r.query("at"))
	if err != nil || at.InBag {
		return nil, nil, cmp.Or(err, notFound("A proposal is not a version yet."))
	}
	spec := r.state.Spec
	spec.At = at.ID
	view, err := query.Open(r.state.Snapshot, spec)
	return view, at, err
}

// require returns the file at the request's path in a view.
func (r *request) require(view *query.View) (*merge.File, error) {
	file, err := r.find(view, r.path())
	if file == nil && err == nil {
		err = notFound("There is no such file.")
	}
	return file, err
}

// successor returns a file as it is now, wherever it has moved. If it is gone,
// that is whichever has taken its path, or nil.
func (r *request) successor(id merge.FileID, path string) (*merge.File, error) {
	if file, err := r.view.File(id); err != nil || file.Path() != "" {
		return file, err
	}
	return r.view.Lookup(path)
}

// backlinks is the pages that link to one.
type backlinks struct {
	Names    []string
	More     int
	Indexing bool
}

func (r *request) backlinks(site markup.Site, path string, former ...string) backlinks {
	const listed = 50
	names := []string{address.Name(path)}
	for _, old := range former {
		if found, _ := r.locate(address.Name(old)); found.file == path {
			names = append(names, address.Name(old))
		}
	}
	from := r.wiki.catalog.Backlinks(slices.Clip(names), site.Exists)
	_, waiting := r.wiki.catalog.Progress()
	return backlinks{from[:min(listed, len(from))], max(0, len(from)-listed), waiting > 0}
}
