package main

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
)

// replaceFile writes to a temporary file and renames it when it is complete, so that a failure leaves an
// older file intact.
func replaceFile(name string, write func(io.Writer) error) error {
	target, err := followLinks(name)
	if err != nil {
		return problem.WithHint(err, "check the folder, and where any link leads")
	}
	part := target + ".part"
	file, err := createPart(part, target)
	if err != nil {
		return problem.WithHint(err, "check the folder")
	}
	err = errors.Join(write(file), file.Sync(), file.Close())
	if err == nil {
		err = os.Rename(part, target)
	}
	if err != nil {
		_ = os.Remove(part) // The first error says more.
		return err
	}
	_ = disk.OS{}.SyncDir(filepath.Dir(target)) // Not every folder that takes a file can be synced.
	return nil
}

// createPart creates the temporary file that will replace target, with the same permissions.
func createPart(name, target string) (disk.File, error) {
	if old, err := os.Stat(target); err == nil {
		return disk.CreateWith(disk.OS{}, name, disk.AccessOf(old))
	}
	_ = os.Remove(name) // A file left by an earlier attempt would keep its own permissions.
	return disk.OS{}.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// followLinks returns the file that a write to name would reach, which need not exist.
func followLinks(name string) (string, error) {
	const maxLinks = 40 // as in Linux
	for range maxLinks {
		dir, base := filepath.Split(name)
		dir, err := filepath.EvalSymlinks(cmp.Or(dir, "."))
		if err != nil {
			return "", err
		}
		name = filepath.Join(dir, base)
		if info, _ := os.Lstat(name); info == nil || info.Mode()&fs.ModeSymlink == 0 {
			return name, nil
		}
		if name, err = os.Readlink(name); err != nil {
			return "", err
		} else if !filepath.IsAbs(name) {
			name = dir + string(filepath.Separator) + name // Join would resolve ".." without the disk.
		}
	}
	return "", errors.New("it is a loop of symbolic links")
}
