package catalog

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"fvc/internal/lib/usertext"
	"fvc/internal/query"
	"fvc/internal/server/wiki/address"
	"fvc/internal/server/wiki/edit"
	"fvc/merge"
	"fvc/objects"
)

// MaxText is the size beyond which a file is only offered for download.
const MaxText = 2 << 20

// Content is what the wiki can show of a file.
type Content struct {
	Text   string // as edit.Text gives it
	Size   int64
	IsText bool
	// Guessed says that the file is not Unicode, and was read as Windows-1252.
	Guessed bool
}

// ReadContent returns the content of a file, without its text if it is over MaxText.
func ReadContent(view *query.View, file *merge.File) (Content, error) {
	c := Content{Size: file.Whole().Size}
	if c.Size > MaxText {
		return c, nil
	}
	data, err := file.Bytes(view.Texts)
	c.Size = int64(len(data))
	if err == nil && c.Size <= MaxText {
		c.Text, c.IsText = edit.Text(data)
		c.Guessed = c.IsText && usertext.Detect(data).IsGuess()
	}
	return c, err
}

// Page is all that reading a file in the wiki needs.
type Page struct {
	Content
	ID     merge.FileID
	Path   string
	Former []string // the paths that it has had
	Edited Edited

	rendered atomic.Pointer[rendering]
	weight   int64 // the bytes that keeping it takes
}

// Edited is the last commit that changed a page.
type Edited struct {
	ID       objects.ID
	Author   objects.Key
	Name     string
	Time     int64
	Imported bool
}

// Read returns a file that shows in a view.
func Read(view *query.View, file *merge.File) (*Page, error) {
	content, err := ReadContent(view, file)
	if err != nil {
		return nil, err
	}
	p := &Page{ID: file.ID(), Path: file.Path(), Content: content}
	revisions, err := view.Tree().Revisions(p.ID)
	if err != nil {
		return nil, err
	}
	last := -1
	for _, r := range revisions {
		if !r.Applied {
			continue
		}
		last = r.Commit
		if r.Path != "" && r.Path != p.Path && !slices.Contains(p.Former, r.Path) {
			p.Former = append(p.Former, r.Path)
		}
	}
	if last < 0 {
		return p, nil
	}
	e, err := view.Entry(last)
	if err != nil || e.Hidden {
		return p, err
	}
	note, err := view.Note(e)
	p.Edited = (Edited{ID: e.ID, Author: e.Author, Name: note.Name, Time: e.Time})
	if note.Origin != nil {
		p.Edited.Name, p.Edited.Time, p.Edited.Imported = note.Origin.Name, note.Origin.Time, true
	}
	if errors.Is(err, objects.ErrNotFound) {
		err = nil
	}
	return p, err
}

// Lookup returns the file at a path of a view, or nil.
func Lookup(view *query.View, path string) (*Page, error) {
	file, err := view.Lookup(path)
	if file == nil {
		return nil, err
	}
	return Read(view, file)
}

// Entry is a file or a folder in a listing.
type Entry struct {
	Name, Path string
	Files      int // in a folder, at any depth; 0 for a file
}

// IsPage reports whether the entry is a page.
func (e Entry) IsPage() bool { return e.Files == 0 && address.IsPage(e.Path) }

// List returns what is directly in a folder of a view: folders, and then files,
// each by name in either case.
func List(view *query.View, folder string) ([]Entry, error) {
	if folder != "" {
		folder += "/"
	}
	var folders, files []Entry
	err := view.Tree().Walk(folder, func(path string, _ merge.FileID) {
		name, _, nested := strings.Cut(path[len(folder):], "/")
		switch last := len(folders) - 1; {
		case !nested:
			files = append(files, Entry{Name: address.Name(name), Path: path})
		case last >= 0 && folders[last].Name == name:
			folders[last].Files++
		default:
			folders = append(folders, Entry{name, folder + name, 1})
		}
	})
	for _, entries := range [...][]Entry{folders, files} {
		slices.SortStableFunc(entries, func(a, b Entry) int {
			return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
		})
	}
	return append(folders, files...), err
}
