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

// PathBeside returns a path for their file, where a tree cannot hold both it and ours. It tries longer
// names until one is free.
func PathBeside(theirs, ours string, free func(path string) bool) string {
	clash := theirs
	if Within(theirs, ours) {
		clash = ours
	}
	for name := clash + BesideSuffix; ; name += "~" {
		if path := name + theirs[len(clash):]; free(path) {
			return path
		}
	}
}
