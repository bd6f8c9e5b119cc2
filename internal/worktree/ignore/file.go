package ignore

import (
	"errors"
	"os"
)

// File is a file outside the tree that bears on what is ignored.
type File struct {
	Path    string
	Content []byte
	Err     error // why it is of no use, though it is there
}

// ReadFile follows links. A file that is absent, or in a folder that the user may
// not enter, is empty; so is a device, as /dev/null is the way to name none.
func ReadFile(path string) File {
	file := File{Path: path}
	switch info, err := os.Stat(path); {
	case err != nil || info.Mode()&os.ModeDevice != 0:
	case info.Mode().IsRegular():
		file.Content, file.Err = os.ReadFile(path)
	default: // Opening a FIFO would hang.
		file.Err = errors.New("it is not a file")
	}
	return file
}

// MatchGlob reports whether all of path matches a pattern in git's syntax.
func MatchGlob(pattern, path string) bool {
	g, ok := compile(pattern)
	return ok && g.match(path)
}
