package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/zeebo/blake3"

	"fvc/objects"
)

// metadata lists what the tools keep at the root of a working tree.
var metadata = []string{".git", ".fvc", ".hg", ".fslckout"}

func readText(name string) string { return string(must(os.ReadFile(name))) }

// digestTree sums up the paths, modes and bytes of a working tree's files.
func digestTree(root string) (digest objects.ID, files int) {
	hasher, buffer := blake3.New(), make([]byte, 256<<10)
	check(filepath.WalkDir(root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains(metadata, entry.Name()):
			return filepath.SkipDir
		case entry.IsDir():
			return nil
		}
		files++
		path := name[len(root):]
		if entry.Type() == fs.ModeSymlink {
			_, err := fmt.Fprintf(hasher, "%q -> %q\n", path, must(os.Readlink(name)))
			return err
		}
		file := must(os.Open(name))
		info := must(file.Stat())
		_, _ = fmt.Fprintf(hasher, "%q %o %d\n", path, info.Mode()&0o100, info.Size())
		_, err = io.CopyBuffer(hasher, io.LimitReader(file, info.Size()), buffer)
		return errors.Join(err, file.Close())
	}))
	return objects.ID(hasher.Sum(nil)), files
}

func expectTree(root string, want objects.ID) {
	got, files := digestTree(root)
	expect(got == want, "the %d files in %s are not those that were committed", files, root)
}

// folderSize adds up the lengths of the files in a folder.
func folderSize(root string) (size int64) {
	check(filepath.WalkDir(root, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			size += must(entry.Info()).Size()
		}
		return err
	}))
	return size
}
