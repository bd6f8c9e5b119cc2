package proposals

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fvc/internal/history/objectio"
	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/objects"
)

// Max is the most proposals that a node keeps from its peers. The same limit applies separately to those
// from visitors of its wiki. No proposal is larger than Rules.SizeUnit.
const Max = 1000

// The sources of proposals that are never evicted. Any other names a peer.
const (
	SourceOwn   = "own"
	SourceGuest = "guest" // a visitor of this node's wiki
)

// ErrFull reports that there is no room for another proposal.
var ErrFull = errors.New("too many proposals are waiting for a welcome")

// Entry is one file of the bag, which is named ID.SOURCE.
type Entry struct {
	ID     objects.ID
	Source string
}

// isSource reports whether s is a valid source in a file name. That excludes the copies that an editor or
// a file-syncing tool may leave beside a proposal's file.
func isSource(s string) bool {
	return s == SourceOwn || s == SourceGuest || s != "" && strings.Trim(s, "0123456789abcdef") == ""
}

// Set is what the bag must know of the repository's operations.
type Set interface {
	// ID returns the repository's id, which signatures cover.
	ID() objects.ID
	// Position reports whether an operation has been admitted.
	Position(id objects.ID) (position int, admitted bool, err error)
	// Withdrawn returns the operations that were undone or are being dropped. Their files may remain.
	Withdrawn() ([]objects.ID, error)
}

// Bag is a folder with one file for each proposal. Whoever changes it must hold the repository's lock.
type Bag struct {
	fs            disk.FS
	folder        string
	dismissedFile string
	set           Set
}

// Open returns the bag in folder, which need not exist yet.
func Open(fsys disk.FS, folder, dismissedFile string, set Set) *Bag {
	return &Bag{fs: fsys, folder: folder, dismissedFile: dismissedFile, set: set}
}

// Path returns the name of a proposal's file.
func (b *Bag) Path(e Entry) string { return filepath.Join(b.folder, e.ID.String()+"."+e.Source) }

// Entries lists the proposals that are in the folder now, even if the bag belongs to an older snapshot. It
// skips the leftover files of those that were admitted or withdrawn.
func (b *Bag) Entries() ([]Entry, error) {
	files, err := os.ReadDir(b.folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if len(files) == 0 {
		return nil, nil
	}
	withdrawn, err := b.set.Withdrawn()
	if err != nil {
		return nil, err
	}
	out := lists.Set(withdrawn)
	var entries []Entry
	for _, file := range files {
		id, source, _ := strings.Cut(file.Name(), ".")
		e := Entry{Source: source}
		if e.ID.UnmarshalText([]byte(id)) != nil || !isSource(source) {
			continue
		}
		if _, admitted, err := b.set.Position(e.ID); err != nil {
			return nil, err
		} else if !admitted && !out[e.ID] {
			entries = append(entries, e)
		}
	}
	return entries, nil
}

// IDs lists the bag, in ascending order.
func (b *Bag) IDs() ([]objects.ID, error) {
	entries, err := b.Entries()
	ids := make([]objects.ID, len(entries))
	for i, e := range entries {
		ids[i] = e.ID
	}
	return ids, err
}

// Find returns a proposal, or nil if it is not in the bag.
func (b *Bag) Find(id objects.ID) (*Proposal, error) {
	found, err := b.matching(func(e Entry) bool { return e.ID == id })
	if len(found) == 0 {
		return nil, err
	}
	return found[0], err
}

// All returns the whole bag, parents first and otherwise oldest first.
func (b *Bag) All() ([]*Proposal, error) {
	return b.matching(func(Entry) bool { return true })
}

// From returns the proposals that came from one source, in the order of All.
func (b *Bag) From(source string) ([]*Proposal, error) {
	return b.matching(func(e Entry) bool { return e.Source == source })
}

// Select returns the proposals with some ids, in the order of All.
func (b *Bag) Select(ids []objects.ID) ([]*Proposal, error) {
	return b.matching(func(e Entry) bool { return slices.Contains(ids, e.ID) })
}

func (b *Bag) matching(want func(Entry) bool) ([]*Proposal, error) {
	entries, err := b.Entries()
	if err != nil {
		return nil, err
	}
	byID := map[objects.ID]*Proposal{}
	var ops []*objects.Operation
	for _, e := range entries {
		if !want(e) {
			continue
		}
		p, err := b.Read(e)
		if err != nil {
			return nil, err
		}
		if p != nil {
			byID[e.ID], ops = p, append(ops, p.Operation)
		}
	}
	slices.SortStableFunc(ops, func(a, b *objects.Operation) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(a.Sequence, b.Sequence))
	})
	sorted := make([]*Proposal, len(ops))
	for i, op := range objectio.ParentsFirst(ops) {
		sorted[i] = byID[op.ID]
	}
	return sorted, nil
}

// Read loads and verifies a proposal. It returns nil and no error if the file has just been removed, or if
// it is damaged and is not the user's own: a peer will offer it again. Damage to the user's own proposal
// is an error.
func (b *Bag) Read(e Entry) (*Proposal, error) {
	data, err := os.ReadFile(b.Path(e))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	p, err := Decode(e.ID, data)
	if err == nil {
		err = p.Verify(b.set.ID())
	}
	if err == nil {
		return p, nil
	}
	if e.Source != SourceOwn {
		return nil, nil
	}
	return nil, fmt.Errorf("%w: your proposal in %s: %w", objects.ErrDamaged, b.Path(e), err)
}

// WithAncestors returns ops followed by the proposals that they build on, directly or not, and the content
// of those proposals. inBag must be the result of IDs.
func (b *Bag) WithAncestors(
	ops []*objects.Operation, inBag []objects.ID,
) ([]*objects.Operation, objectio.Memory, error) {
	ops, content, seen := slices.Clone(ops), objectio.Memory{}, map[objects.ID]bool{}
	for i := 0; i < len(ops) && len(inBag) > 0; i++ {
		for _, parent := range ops[i].Parents {
			if _, found := slices.BinarySearchFunc(inBag, parent, objects.ID.Compare); !found || seen[parent] {
				continue
			}
			seen[parent] = true
			p, err := b.Find(parent)
			if err != nil {
				return nil, nil, err
			}
			if p != nil {
				ops = append(ops, p.Operation)
				maps.Copy(content, p.Content)
			}
		}
	}
	return ops, content, nil
}

// Remove deletes a proposal's file. It ignores failures, since Entries skips the leftover file of a
// proposal that was admitted.
func (b *Bag) Remove(id objects.ID) {
	files, _ := os.ReadDir(b.folder)
	for _, file := range files {
		if source, ok := strings.CutPrefix(file.Name(), id.String()+"."); ok {
			_ = b.fs.Remove(b.Path(Entry{id, source}))
		}
	}
}
