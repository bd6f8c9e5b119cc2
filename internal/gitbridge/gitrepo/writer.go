package gitrepo

import (
	"fmt"

	"github.com/go-git/go-git/v5/plumbing"

	"fvc/internal/lib/lru"
	"fvc/internal/lib/textdiff"
)

const (
	// maxDeltaSize is the size of the largest file that is stored as a delta against its previous
	// version.
	maxDeltaSize = 1 << 20
	// versionCacheSize bounds the previous versions that are kept in memory to make those deltas.
	versionCacheSize = 64 << 20
)

// Writer writes a linear history as the branch main of a bare repository. The same commits get the
// same ids, wherever and whenever they are written.
type Writer struct {
	destination *destination
	pack        *packWriter
	root        *treeBuilder
	versions    *lru.Cache[plumbing.Hash, []byte]
	tip         plumbing.Hash
}

// Result says what a Writer has done.
type Result struct {
	Tip string // the id of main, in hex
	// Updated is set if an earlier export was there, and Rewritten if its main
	// is no ancestor of the new one.
	Updated, Rewritten bool
	// Leftovers is set if objects of the rewritten history were kept, because someone has used git
	// in the repository and what they made may need those objects.
	Leftovers bool
}

// Create starts an export into dir, which must be absent, empty, or an earlier
// export of the same source. source is one word that names the history.
// The caller must call Close.
func Create(dir, source string) (*Writer, error) {
	d, err := openDestination(dir, source)
	if err != nil {
		return nil, err
	}
	w := &Writer{destination: d, root: newTreeBuilder(), versions: lru.New[plumbing.Hash, []byte](versionCacheSize)}
	if w.pack, err = createPack(d.packFolder()); err != nil {
		d.release()
		return nil, err
	}
	return w, nil
}

// Add writes a commit after the others, and returns the paths that it left out
// because git would refuse them. After an error the Writer can only be closed.
func (w *Writer) Add(c *Commit) ([]Omission, error) {
	var leftOut []Omission
	for _, change := range c.Changes {
		var file entry
		if change.New.Mode != Absent {
			reason, err := fsckProblem(change.Path, change.New)
			if reason != "" {
				leftOut = append(leftOut, Omission{change.Path, reason})
			} else if err == nil {
				file.mode = change.New.Mode
				file.id, err = w.addBlob(change.New, w.root.blobAt(change.Path))
			}
			if err != nil {
				return nil, fmt.Errorf("cannot export %q: %w", change.Path, err)
			}
		}
		w.root.set(change.Path, file)
	}
	err := w.root.write(w.pack, true)
	if err == nil {
		w.tip, err = w.pack.add(plumbing.CommitObject, encodeCommit(c, w.root.id, w.tip), plumbing.ZeroHash, nil)
	}
	return leftOut, err
}

func (w *Writer) addBlob(file File, previous plumbing.Hash) (plumbing.Hash, error) {
	r, size, err := file.Open()
	if err != nil {
		return plumbing.ZeroHash, err
	}
	defer r.Close()
	if size > maxDeltaSize {
		return w.pack.addStream(r, size)
	}
	content, err := readSized(r, size)
	if err != nil {
		return plumbing.ZeroHash, err
	}
	var delta []byte
	if old, ok := w.versions.Get(previous); ok {
		delta = lineDelta(old, content)
	}
	id, err := w.pack.add(plumbing.BlobObject, content, previous, delta)
	if !textdiff.IsBinary(content) {
		w.versions.Put(id, content, object{data: content}.cost())
	}
	return id, err
}

// Finish points main at the last commit, of which there must be one. Until then
// git sees no change.
func (w *Writer) Finish() (Result, error) {
	if w.tip.IsZero() {
		return Result{}, errNoCommits
	}
	earlier := w.destination.main
	_, kept := w.pack.objects[earlier]
	result := Result{Tip: w.tip.String(), Updated: !earlier.IsZero(), Rewritten: !earlier.IsZero() && !kept}
	pack, err := w.pack.finish()
	if err == nil {
		err = w.destination.publish(pack, w.tip)
	}
	if err != nil {
		return Result{}, err
	}
	result.Leftovers = !w.destination.dropEarlierPacks(pack) && result.Rewritten
	return result, nil
}

// Close releases the repository. Without a Finish before it, the folder is left
// as it was found.
func (w *Writer) Close() {
	w.pack.discard()
	w.destination.release()
}
