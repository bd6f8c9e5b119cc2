package ignore

import (
	"errors"
	"os"
)

// File is an ignore file that is not part of the tree, such as the user's global one.
type File struct {
	Path    string
	Content []byte
	Err     error // set if the file exists but cannot be read
}

// ReadFile reads an ignore file, and follows symlinks. A file that is absent, or in a folder that the user
// may not enter, counts as empty. So does a device, since /dev/null is the usual way to configure no file.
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
