package gitrepo

import (
	"fmt"
	"maps"
	"slices"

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

// Writer writes a linear history as the branch main of a bare repository, and other branches and tags
// beside it. The same commits get the same ids, wherever and whenever they are written.
type Writer struct {
	destination *destination
	pack        *packWriter
	root        *treeBuilder
	versions    *lru.Cache[plumbing.Hash, []byte]
	tip         plumbing.Hash
	refs        map[plumbing.ReferenceName]ID // all but main
	refsLeftOut []Omission
	earlierRefs map[plumbing.ReferenceName]ID // those but main that an earlier export wrote
	parents     map[ID]ID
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
	w.refs, w.parents = map[plumbing.ReferenceName]ID{}, map[ID]ID{}
	if w.pack, err = createPack(d.packFolder()); err != nil {
		d.release()
		return nil, err
	}
	return w, nil
}

// Add writes a commit after the others of main, and returns the paths that it left out
// because git would refuse them. After an error the Writer can only be closed.
func (w *Writer) Add(c *Commit) (leftOut []Omission, err error) {
	w.tip, leftOut, err = w.AddOn(w.tip, c)
	return leftOut, err
}

// SetMain has Finish point main at a commit.
func (w *Writer) SetMain(commit ID) { w.tip = commit }

// AddOn is Add for a commit with any parent, and leaves main where it is. The changes are to the files of
// the commit that was last written, which need not be the parent.
func (w *Writer) AddOn(parent ID, c *Commit) (id ID, leftOut []Omission, err error) {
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
				return id, nil, fmt.Errorf("cannot export %q: %w", change.Path, err)
			}
		}
		w.root.set(change.Path, file)
	}
	err = w.root.write(w.pack, true)
	if err == nil {
		id, err = w.pack.add(plumbing.CommitObject, encodeCommit(c, w.root.id, parent), plumbing.ZeroHash, nil)
	}
	w.parents[id] = parent
	return id, leftOut, err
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
	kept := w.descends(w.tip, earlier)
	result := Result{Tip: w.tip.String(), Updated: !earlier.IsZero(), Rewritten: !earlier.IsZero() && !kept}
	ours, foreign, err := w.destination.otherRefs()
	if err != nil {
		return Result{}, err
	}
	w.refsLeftOut = admitRefs(w.refs, foreign)
	w.earlierRefs = maps.Clone(ours)
	var owned []string
	for _, name := range slices.Sorted(maps.Keys(w.refs)) {
		owned = append(owned, ownedRef(name, w.refs[name]))
		if id, exists := foreign[name]; exists {
			ours[name] = id
		}
	}
	dropped := result.Rewritten
	for _, id := range ours {
		_, kept := w.pack.objects[id]
		dropped = dropped || !kept
	}
	pack, err := w.pack.finish()
	if err == nil {
		err = w.destination.publish(pack, w.tip, owned)
	}
	if err == nil {
		err = w.destination.replaceRefs(ours, w.refs)
	}
	if err != nil {
		return Result{}, err
	}
	result.Leftovers = !w.destination.dropEarlierPacks(pack, owned) && dropped
	return result, nil
}

// descends reports whether a commit that was written is earlier, or comes after it.
func (w *Writer) descends(commit, earlier ID) bool {
	for id := commit; !id.IsZero(); id = w.parents[id] {
		if id == earlier {
			return true
		}
	}
	return false
}

// Close releases the repository. Without a Finish before it, the folder is left
// as it was found.
func (w *Writer) Close() {
	w.pack.discard()
	w.destination.release()
}
