package repair

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/kv"
	"fvc/internal/lib/lists"
	"fvc/internal/repo"
	"fvc/merge"
	"fvc/objects"
)

// Damaged is an operation of which some part cannot be read.
type Damaged struct {
	ID    objects.ID `json:"id"`
	Kind  string     `json:"kind"`  // "operation" if even that is lost
	Part  string     `json:"part"`  // "header", "shape" or "text"
	Paths []string   `json:"paths"` // the files that it changes, as far as is known
}

func (h Damaged) String() string {
	const listed = 5
	line := fmt.Sprintf("the %s of %s %s", h.Part, h.Kind, h.ID.Short())
	if len(h.Paths) > 0 {
		line += ", which changes " + strings.Trim(fmt.Sprintf("%q", h.Paths[:min(listed, len(h.Paths))]), "[]")
	}
	if len(h.Paths) > listed {
		line += fmt.Sprintf(" and %d more", len(h.Paths)-listed)
	}
	return line
}

// recollection is all that is known of what a damaged store once held: what can
// be salvaged from it, and what the cache remembers.
type recollection struct {
	*salvage
	tables *kv.Snapshot     // nil if there is no cache to ask
	cached *history.History // likewise
	index  *objects.Store   // the store as the cache knows it
	// complete says that the cache knows all that the gaps held, and moved has the
	// names of that.
	complete bool
	moved    map[string]bool
	missed   []objects.ID // by an earlier repair
}

func recollect(r *repo.Repo, found *salvage, genesis *objects.Genesis) *recollection {
	c := &recollection{salvage: found}
	tables, err := r.OpenTables()
	if err != nil {
		return c
	}
	c.tables = tables
	if h, err := history.Open(genesis, found.objects, tables.Layer()); err == nil {
		if first, err := h.Entry(0); err == nil && first.ID == genesis.ID() {
			c.cached = h
		}
	}
	if found.store != nil {
		c.index = found.store.WithIndex(tables.Layer())
	}
	c.compareIndex()
	return c
}

func (c *recollection) close() {
	if c.tables != nil {
		_ = c.tables.Close() // It was only read.
	}
}

// known returns the kind of every operation that was ever in the set.
func (c *recollection) known(genesis objects.ID, undone []objects.ID) map[objects.ID]string {
	kinds := map[objects.ID]string{}
	for _, id := range c.missed {
		kinds[id] = objects.ClassOperation.String()
	}
	for _, op := range c.ops {
		for _, id := range repo.Dependencies(op) {
			kinds[id] = objects.ClassOperation.String()
		}
	}
	for _, op := range c.ops {
		kinds[op.ID] = op.Kind.String()
	}
	for position := 1; c.cached != nil && position < c.cached.Len(); position++ {
		if e, err := c.cached.Entry(position); err == nil {
			kinds[e.ID] = e.Kind.String()
		}
	}
	for _, id := range append(undone, genesis) {
		delete(kinds, id)
	}
	return kinds
}

// hurt names the operations that s cannot read in full, in order of id.
func (c *recollection) hurt(s *repo.Snapshot) []Damaged {
	undone, _ := s.Undone()
	if stranded, _ := s.Stranded(); len(stranded) > 0 {
		lost := lists.Set(stranded)
		undone = slices.DeleteFunc(undone, func(id objects.ID) bool { return lost[id] })
	}
	kinds, dislikes := c.known(s.ID(), undone), map[objects.ID]int64{}
	for _, op := range c.ops {
		if op.Kind == objects.KindDislike {
			dislikes[op.Target] += op.Amount
		}
	}
	var hurt []Damaged
	for _, id := range slices.SortedFunc(maps.Keys(kinds), objects.ID.Compare) {
		h := Damaged{ID: id, Kind: kinds[id], Part: "header"}
		if op, err := s.Store.Operation(id); err == nil {
			_, _, hasText, err := objectio.Content(op, s.Store)
			// The text of a commit that was hidden may never have been here.
			if err == nil && (hasText || dislikes[id] >= s.Genesis().Rules.HideDislikes && !c.hadText(op)) {
				continue
			}
			if h.Part = "text"; errors.Is(err, objects.ErrNotFound) {
				h.Part = "shape"
			}
		}
		hurt = append(hurt, h)
	}
	if len(hurt) > 0 {
		paths := c.paths(hurt)
		for i, h := range hurt {
			hurt[i].Paths = append([]string{}, slices.Compact(slices.Sorted(slices.Values(paths[h.ID])))...)
		}
	}
	return hurt
}

func (c *recollection) hadText(op *objects.Operation) bool {
	had, _ := c.objects.Has(objects.ClassText, op.Text)
	if !had && c.index != nil {
		had, _ = c.index.Has(objects.ClassText, op.Text)
	}
	return had
}

// paths finds the files of hurt commits, in their shapes or else in the cache.
func (c *recollection) paths(hurt []Damaged) map[objects.ID][]string {
	wanted := lists.Set(lists.Map(hurt, func(h Damaged) objects.ID { return h.ID }))
	paths, named := map[objects.ID][]string{}, map[merge.FileID]string{}
	for _, op := range objectio.ParentsFirst(c.ops) {
		data, _ := c.objects.Get(objects.ClassShape, op.Shape)
		shape, err := merge.DecodeShape(data)
		if err != nil {
			continue
		}
		for _, change := range shape.Changes {
			if path := change.Path(); path != "" {
				named[change.File()] = path
			}
			if path := named[change.File()]; path != "" && wanted[op.ID] {
				paths[op.ID] = append(paths[op.ID], path)
			}
		}
	}
	if c.cached == nil {
		return paths
	}
	files, _ := c.cached.Tree().Claimants("")
	for _, file := range files {
		revisions, _ := c.cached.Tree().Revisions(file)
		path := ""
		for _, revision := range revisions {
			if revision.Path != "" {
				path = revision.Path
			}
			if e, err := c.cached.Entry(revision.Commit); err == nil && wanted[e.ID] {
				paths[e.ID] = append(paths[e.ID], path)
			}
		}
	}
	return paths
}
