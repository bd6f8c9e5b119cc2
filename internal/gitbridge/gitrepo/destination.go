package gitrepo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/gofrs/flock"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
)

const (
	// recordFile marks a folder as an export. Its first line names the source. Each other line
	// names a commit of main, another ref or a pack that fvc wrote, and so may replace.
	recordFile = "fvc-export"
	// lockFile is created first, so a folder is recognised as an export even if the export was
	// killed at its start.
	lockFile = "fvc-export.lock"

	newFolderHint = "export into a new folder, and git fetch from there"
	bareSettings  = "[core]\n\trepositoryformatversion = 0\n\tbare = true\n"
)

var errNoCommits = problem.WithHint(errors.New("there are no commits to export"), "make one with fvc commit")

// destination is the bare repository that an export writes to. It is locked against other exports.
type destination struct {
	dir, source string
	lock        *flock.Flock
	owned       []string      // what recordFile lists
	main        plumbing.Hash // where the branch main was when the export began
	// These let release clean up after a failed export. It empties the folder if it was empty, and
	// removes the folders that were made for it, innermost first.
	wasEmpty bool
	made     []string
}

// openDestination creates dir if need be, and locks it. It fails unless dir is empty or an earlier
// export of the same source.
func openDestination(dir, source string) (*destination, error) {
	d := &destination{dir: dir, source: source, lock: flock.New(filepath.Join(dir, lockFile))}
	names, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, problem.WithHint(fmt.Errorf("cannot export into %s: %w", dir, err), "name a new or empty folder")
	}
	if len(names) > 0 && !exists(d.path(lockFile)) && !exists(d.path(recordFile)) {
		return nil, problem.WithHint(fmt.Errorf("%s is not empty, and is not an earlier export", dir), newFolderHint)
	}
	for path := filepath.Clean(dir); !exists(path) && path != filepath.Dir(path); path = filepath.Dir(path) {
		d.made = append(d.made, path)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	if locked, err := d.lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, problem.WithHint(fmt.Errorf("another export is writing to %s", dir), "wait for it to end")
	}
	d.wasEmpty = len(names) == 0 && !exists(d.path(recordFile))
	if err := d.prepare(); err != nil {
		d.release()
		return nil, err
	}
	return d, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (d *destination) path(name string) string { return filepath.Join(d.dir, name) }

func (d *destination) packFolder() string { return d.path("objects/pack") }

func (d *destination) layout() layout { return layout{d.dir, d.dir} }

// prepare checks that the export would replace only what fvc wrote, and creates any missing parts
// of a bare repository.
func (d *destination) prepare() error {
	record, err := os.ReadFile(d.path(recordFile))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if words := strings.Fields(string(record)); len(words) > 0 {
		if words[0] != d.source {
			return problem.WithHint(fmt.Errorf("%s is an export of another repository", d.dir), newFolderHint)
		}
		d.owned = words[1:]
	}
	if d.main, err = d.layout().resolve(plumbing.Main); err != nil {
		return err
	}
	if !d.main.IsZero() && !slices.Contains(d.owned, d.main.String()) {
		return d.errMoved(plumbing.Main)
	}
	for _, name := range []string{"objects/pack", "objects/info", "refs/heads", "refs/tags"} {
		if err := disk.MkdirAll(disk.OS{}, d.path(name), 0o777); err != nil {
			return err
		}
	}
	files := map[string]string{"HEAD": "ref: " + plumbing.Main.String() + "\n", "config": bareSettings}
	for name, content := range files {
		if !exists(d.path(name)) {
			if err := disk.Replace(disk.OS{}, d.path(name), []byte(content), 0o666); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *destination) errMoved(ref plumbing.ReferenceName) error {
	return problem.WithHint(
		fmt.Errorf("%s in %s has changed since the last export, and that change would be lost", ref.Short(), d.dir),
		newFolderHint)
}

// writeRecord replaces recordFile.
func (d *destination) writeRecord(owned ...string) error {
	return disk.Replace(disk.OS{}, d.path(recordFile), []byte(d.source+"\n"+strings.Join(owned, "\n")+"\n"), 0o666)
}

// publish points main at tip. It first lists the old and the new values of main and of the other refs in
// recordFile, so that the export can be repeated wherever a crash interrupts it.
func (d *destination) publish(pack string, tip plumbing.Hash, refs []string) error {
	if err := (disk.OS{}).SyncDir(d.packFolder()); err != nil {
		return err
	}
	d.owned = slices.Concat(d.owned, []string{tip.String(), pack}, refs)
	slices.Sort(d.owned)
	d.owned = slices.Compact(d.owned)
	if err := d.writeRecord(d.owned...); err != nil {
		return err
	}
	if err := d.setRef(plumbing.Main, tip, d.main); err != nil {
		return err
	}
	d.main, d.wasEmpty, d.made = tip, false, nil
	return nil
}

// setRef points a ref at id under git's own lock on it, provided that it is still at was.
func (d *destination) setRef(name plumbing.ReferenceName, id, was ID) error {
	ref := d.path(name.String())
	lock, err := os.OpenFile(ref+".lock", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return problem.WithHint(fmt.Errorf("cannot lock %s: %w", name.Short(), err),
			"if no git command is running there, remove %s.lock", ref)
	}
	_, err = fmt.Fprintln(lock, id)
	err = errors.Join(err, lock.Sync(), lock.Close())
	if err == nil {
		var current plumbing.Hash
		current, err = d.layout().resolve(name)
		if err == nil && current != was {
			err = d.errMoved(name)
		}
	}
	if err == nil {
		err = os.Rename(lock.Name(), ref)
	}
	if err != nil {
		os.Remove(lock.Name())
		return err
	}
	return disk.OS{}.SyncDir(filepath.Dir(ref))
}

// dropEarlierPacks removes the packs of earlier exports, which may hold text
// that has been hidden since. It reports whether the new pack alone remains.
func (d *destination) dropEarlierPacks(pack string, refs []string) bool {
	if !d.onlyExported(pack) {
		return false
	}
	for _, name := range d.owned {
		if stem := filepath.Join(d.packFolder(), filepath.Base(name)); name != pack && exists(stem+".pack") {
			os.Remove(stem + ".idx")
			if os.Remove(stem+".pack") != nil {
				return false
			}
		}
	}
	return d.writeRecord(append(refs, d.main.String(), pack)...) == nil
}

// onlyExported reports whether the repository has nothing but what fvc exported. Anything that git
// has added, such as a branch, a reflog or an object, may depend on the objects in old packs.
func (d *destination) onlyExported(pack string) bool {
	_, foreign, err := d.otherRefs()
	if err != nil || len(foreign) > 0 || exists(d.path("worktrees")) || exists(d.path("logs")) ||
		exists(d.path("index")) {
		return false
	}
	return filepath.WalkDir(d.path("objects"), func(_ string, file fs.DirEntry, err error) error {
		if err != nil || file.IsDir() {
			return err
		}
		stem := strings.TrimSuffix(strings.TrimSuffix(file.Name(), ".pack"), ".idx")
		if !slices.Contains(d.owned, stem) && stem != pack && stem != partialPack && stem != partialIndex {
			return fs.ErrExist
		}
		return nil
	}) == nil
}

// release unlocks the folder. If a first export has failed, it removes what that wrote.
func (d *destination) release() {
	d.lock.Close()
	if !d.wasEmpty {
		return
	}
	for _, name := range []string{"objects", "refs", "HEAD", "config", recordFile, lockFile} {
		os.RemoveAll(d.path(name))
	}
	for _, dir := range d.made {
		os.Remove(dir)
	}
}
