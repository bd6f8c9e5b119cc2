// Package address maps the paths of a repository's files to the wiki's URLs.
package address

import (
	"net/url"
	"path"
	"strings"
)

// Extension ends the path of every page.
const Extension = ".md"

// IsPage reports whether a file is shown as Markdown.
func IsPage(file string) bool { return strings.HasSuffix(file, Extension) }

// Name returns the name that a file has under /wiki/. A page drops its
// extension, unless that leaves a segment which browsers would resolve away.
func Name(file string) string {
	name := strings.TrimSuffix(file, Extension)
	switch name[strings.LastIndexByte(name, '/')+1:] {
	case "", ".", "..":
		return file
	}
	return name
}

// Folder returns the folder that holds a file, which is "" at the top.
func Folder(file string) string { return file[:max(0, strings.LastIndexByte(file, '/'))] }

// Above returns the folders above a path, outermost first.
func Above(file string) (folders []string) {
	for i := range len(file) {
		if file[i] == '/' {
			folders = append(folders, file[:i])
		}
	}
	return folders
}

// Join returns the path of target as seen from folder. It never climbs above
// the top, and a target that starts with a slash starts there.
func Join(folder, target string) string {
	if strings.HasPrefix(target, "/") {
		folder = ""
	}
	return path.Join("/", folder, target)[1:]
}

// Escape returns a path as it is spelt in a URL.
func Escape(file string) string { return strings.ReplaceAll(url.PathEscape(file), "%2F", "/") }

// Root is the path in front of every route: "", or one such as "/team".
type Root string

// Of returns the URL of a route, such as "edit", for a file.
func (r Root) Of(route, file string) string { return string(r) + "/" + route + "/" + Escape(file) }

// Page returns the URL at which a file is read.
func (r Root) Page(file string) string { return r.Of("wiki", Name(file)) }

// Listing returns the URL that lists a folder.
func (r Root) Listing(folder string) string {
	if folder != "" {
		folder += "/"
	}
	return r.Of("wiki", folder)
}
