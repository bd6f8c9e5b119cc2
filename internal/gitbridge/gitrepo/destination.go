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

	"fvc/internal/disk"
	"fvc/internal/problem"
)

const (
	// recordFile lists, a word on each line, the source of an export and the
	// commits and packs that are fvc's to replace.
	recordFile = "fvc-export"
	// lockFile is made first, so even an export that was killed at once is known.
	lockFile = "fvc-export.lock"

	newFolderHint = "export into a new folder, and git fetch from there"
	bareSettings  = "[core]\n\trepositoryformatversion = 0\n\tbare = true\n"
)

var errNoCommits = problem.WithHint(errors.New("there are no commits to export"), "make one with fvc commit")

// destination is the folder of an export, held against other exports.
type destination struct {
	dir, source string
	lock        *flock.Flock
	owned       []string      // the commits and packs in the record
	main        plumbing.Hash // when the export began
	// Unless the export succeeds, release empties a folder that was empty, and
	// removes the folders that were made for it, innermost first.
	wasEmpty bool
	made     []string
}

func claim(dir, source string) (*destination, error) {
	d := &destination{dir: dir, source: source, lock: flock.New(filepath.Join(dir, lockFile))}
	names, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, problem.WithHint(fmt.Errorf("cannot export into %s: %w", dir, err), "name a new or empty folder")
	}
	if len(names) > 0 && !exists(d.path(lockFile)) && !exists(d.path(recordFile)) {
		return nil, problem.WithHint(fmt.Errorf("%s is not empty, and is not an earlier export", dir), newFolderHint)
	}
	for parent := filepath.Clean(dir); !exists(parent) && parent != filepath.Dir(parent); parent = filepath.Dir(parent) {
		d.made = append(d.made, parent)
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

// prepare checks that only fvc's own work would be replaced, and makes whatever
// a bare repository still lacks.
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
		return d.errMoved()
	}
	for _, name := range []string{"objects/pack", "objects/info", "refs/heads", "refs/tags"} {
		if err := disk.MkdirAll(disk.OS{}, d.path(name), 0o777); err != nil {
			return err
		}
	}
	for name, content := range map[string]string{"HEAD": "ref: " + plumbing.Main.String() + "\n", "config": bareSettings} {
		if !exists(d.path(name)) {
			if err := disk.Replace(disk.OS{}, d.path(name), []byte(content), 0o666); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *destination) errMoved() error {
	return problem.WithHint(fmt.Errorf("main in %s has changed since the last export, and that change would be lost", d.dir), newFolderHint)
}

func (d *destination) record(owned ...string) error {
	return disk.Replace(disk.OS{}, d.path(recordFile), []byte(d.source+"\n"+strings.Join(owned, "\n")+"\n"), 0o666)
}

// publish moves main under git's own lock. The record names the old commit and
// the new one meanwhile, so that an export can be repeated after a crash.
func (d *destination) publish(pack string, tip plumbing.Hash) error {
	if err := (disk.OS{}).SyncDir(d.packFolder()); err != nil {
		return err
	}
	if err := d.record(append(d.owned, tip.String(), pack)...); err != nil {
		return err
	}
	ref := d.path(plumbing.Main.String())
	lock, err := os.OpenFile(ref+".lock", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return problem.WithHint(fmt.Errorf("cannot lock main: %w", err), "if no git command is running there, remove %s.lock", ref)
	}
	_, err = fmt.Fprintln(lock, tip)
	if err = errors.Join(err, lock.Sync(), lock.Close()); err == nil {
		var current plumbing.Hash
		if current, err = d.layout().resolve(plumbing.Main); err == nil && current != d.main {
			err = d.errMoved()
		}
	}
	if err == nil {
		err = os.Rename(lock.Name(), ref)
	}
	if err != nil {
		os.Remove(lock.Name())
		return err
	}
	d.main, d.wasEmpty, d.made = tip, false, nil
	return disk.OS{}.SyncDir(filepath.Dir(ref))
}

// dropEarlierPacks removes the packs of earlier exports, which may hold text
// that has been hidden since. It reports whether the new pack alone remains.
func (d *destination) dropEarlierPacks(pack string) bool {
	if !d.untouched(pack) {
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
	return d.record(d.main.String(), pack) == nil
}

// untouched reports whether git has added nothing that could need an old object.
func (d *destination) untouched(pack string) bool {
	refs, err := d.layout().refs().Refs()
	if err != nil || exists(d.path("worktrees")) || exists(d.path("logs")) || exists(d.path("index")) {
		return false
	}
	for _, ref := range refs {
		if ref.Type() == plumbing.HashReference && ref.Name() != plumbing.Main {
			return false
		}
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
