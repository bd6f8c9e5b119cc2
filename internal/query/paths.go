package query

import (
	"slices"
	"strings"
)

// BesideSuffix is appended to the name of a fork's file or folder when a resolution has to put it beside
// ours, because both want the same path.
const BesideSuffix = "~theirs"

// ParentFolders returns the folders that a path lies in, outermost first.
func ParentFolders(path string) (above []string) {
	for i := range len(path) {
		if path[i] == '/' {
			above = append(above, path[:i])
		}
	}
	return above
}

// Within reports whether path is folder, or lies in it. All lie in "".
func Within(path, folder string) bool {
	return folder == "" || strings.HasPrefix(path, folder) && (len(path) == len(folder) || path[len(folder)] == '/')
}

// WithinAny reports whether path is Within any of paths. An empty list matches every path.
func WithinAny(path string, paths []string) bool {
	return len(paths) == 0 || slices.ContainsFunc(paths, func(folder string) bool { return Within(path, folder) })
}
