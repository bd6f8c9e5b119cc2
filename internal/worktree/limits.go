package worktree

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"fvc/internal/lib/disk"
)

// Limits is the set of things that a disk cannot do. Callers store it, so the
// values never change. It is zero for a usual Linux disk.
type Limits uint8

// The limits that Probe looks for.
const (
	NoExecBit    Limits = 1 << iota
	NoSymlinks          // a symlink becomes a file that holds its target
	FoldsCase           // "a" and "A" are one name
	FoldsUnicode        // the composed and decomposed "é" are one name
	WindowsNames        // no "a:b" or "CON"
	OnlyUTF8            // a name must be valid UTF-8
)

// has reports whether any of the given limits holds.
func (l Limits) has(limits Limits) bool { return l&limits != 0 }

// mode returns the mode of a file or symlink. What the disk cannot record is
// taken from the base version.
func (l Limits) mode(s stat, base Mode) Mode {
	switch {
	case s.kind == kindSymlink, base == Symlink && l.has(NoSymlinks):
		return Symlink
	case l.has(NoExecBit) && base == Executable, !l.has(NoExecBit) && s.executable:
		return Executable
	}
	return Regular
}

// Probe finds the limits of the disk at root by trying things in .fvc/tmp.
func Probe(root string, fsys disk.FS) (Limits, error) {
	dir, err := emptyScratch(root, fsys)
	if err != nil {
		return 0, fmt.Errorf("probe the disk: %w", err)
	}
	defer clearFolder(fsys, dir)
	create := func(name string, perm os.FileMode) error {
		f, err := fsys.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm)
		if err != nil {
			return err
		}
		return f.Close()
	}
	find := func(name string) stat {
		s, _ := lstat(filepath.Join(dir, name)) // A refused name counts as absent.
		return s
	}
	// Only a refusal shows a limit: a full or failing disk must not be stored as one.
	var failure error
	refused := func(err error) bool {
		if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EIO) {
			failure = errors.Join(failure, err) // The fault may have passed by the time that a control file is tried.
		} else if err != nil {
			failure = errors.Join(failure, create(fmt.Sprint("control", len(listOrNil(dir))), 0o666))
		}
		return err != nil
	}
	failure = errors.Join(create("plain", 0o666), create("program", 0o777), create("\u00e9", 0o666))
	var limits Limits
	note := func(limit Limits, found bool) {
		if found {
			limits |= limit
		}
	}
	note(NoExecBit, find("plain").executable || !find("program").executable)
	note(NoSymlinks, refused(fsys.Symlink("plain", filepath.Join(dir, "link"))))
	note(FoldsCase, find("PLAIN").kind != kindAbsent)
	note(FoldsUnicode, find("e\u0301").kind != kindAbsent)
	note(WindowsNames, refused(create("a?b", 0o666)))
	note(OnlyUTF8, refused(create("\xff", 0o666)) || find("\ufffd").kind != kindAbsent)
	if failure != nil {
		return 0, fmt.Errorf("probe the disk: %w", failure)
	}
	return limits, nil
}

// emptyScratch returns the folder for temporary files, after deleting anything that a crash left there.
func emptyScratch(root string, fsys disk.FS) (string, error) {
	dir := filepath.Join(root, repoDir, "tmp", "worktree")
	clearFolder(fsys, dir)
	return dir, disk.MkdirAll(fsys, dir, 0o777)
}

// clearFolder deletes the contents of dir, and ignores errors. A leftover does no harm until its name is
// needed again, and that use reports the error.
func clearFolder(fsys disk.FS, dir string) {
	for _, entry := range listOrNil(dir) {
		_ = disk.RemoveAll(fsys, filepath.Join(dir, entry.Name()))
	}
}

func listOrNil(dir string) []os.DirEntry {
	entries, _ := os.ReadDir(dir)
	return entries
}
