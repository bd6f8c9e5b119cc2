package repair

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fvc/internal/history/objectio"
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

func (d Damaged) String() string {
	const listed = 5
	line := fmt.Sprintf("the %s of %s %s", d.Part, d.Kind, d.ID.Short())
	if len(d.Paths) > 0 {
		line += ", which changes " + strings.Trim(fmt.Sprintf("%q", d.Paths[:min(listed, len(d.Paths))]), "[]")
	}
	if len(d.Paths) > listed {
		line += fmt.Sprintf(" and %d more", len(d.Paths)-listed)
	}
	return line
}

// damaged returns the known operations that s cannot read in full, in order of id.
func (inv *inventory) damaged(s *repo.Snapshot) []Damaged {
	undone, _ := s.Undone()
	if stranded, _ := s.Stranded(); len(stranded) > 0 {
		lost := lists.Set(stranded)
		undone = slices.DeleteFunc(undone, func(id objects.ID) bool { return lost[id] })
	}
	kinds, mayLackText := inv.known(s.ID(), undone), inv.mayLackText(s.Genesis().Rules)
	var damaged []Damaged
	for _, id := range slices.SortedFunc(maps.Keys(kinds), objects.ID.Compare) {
		d := Damaged{ID: id, Kind: kinds[id], Part: "header"}
		if op, err := s.Store.Operation(id); err == nil {
			_, _, hasText, err := objectio.Content(op, s.Store)
			if err == nil && (hasText || mayLackText(op) && !inv.hadText(op)) {
				continue
			}
			d.Part = "text"
			if errors.Is(err, objects.ErrNotFound) {
				d.Part = "shape"
			}
		}
		damaged = append(damaged, d)
	}
	if len(damaged) > 0 {
		paths := inv.paths(damaged)
		for i, d := range damaged {
			damaged[i].Paths = append([]string{}, slices.Compact(slices.Sorted(slices.Values(paths[d.ID])))...)
		}
	}
	return damaged
}

// mayLackText returns a test for the commits whose text may never have been here: those that were hidden
// or retracted, and the marked proposals that no like or accept names.
func (inv *inventory) mayLackText(rules objects.Rules) func(*objects.Operation) bool {
	dislikes, retracted, named := map[objects.ID]int64{}, map[objects.ID]bool{}, map[objects.ID]bool{}
	for _, op := range inv.ops {
		switch op.Kind {
		case objects.KindDislike:
			dislikes[op.Target] += op.Amount
		case objects.KindRetract:
			retracted[op.Target] = true
		default:
			maps.Copy(named, lists.Set(objectio.Applies(op)))
		}
	}
	return func(op *objects.Operation) bool {
		return dislikes[op.ID] >= rules.HideDislikes || retracted[op.ID] || op.Proposed && !named[op.ID]
	}
}

// hadText reports whether the store is known to have held the text of op.
func (inv *inventory) hadText(op *objects.Operation) bool {
	had, _ := inv.objects.Has(objects.ClassText, op.Text)
	if !had && inv.index != nil {
		had, _ = inv.index.Has(objects.ClassText, op.Text)
	}
	return had
}

// paths returns the paths that each damaged commit changes, from its shape and from the cache.
func (inv *inventory) paths(damaged []Damaged) map[objects.ID][]string {
	wanted := lists.Set(lists.Map(damaged, func(d Damaged) objects.ID { return d.ID }))
	paths, named := map[objects.ID][]string{}, map[merge.FileID]string{}
	for _, op := range objectio.ParentsFirst(inv.ops) {
		data, _ := inv.objects.Get(objects.ClassShape, op.Shape)
		shape, err := merge.DecodeShape2(data)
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
	if inv.cached == nil {
		return paths
	}
	files, _ := inv.cached.Tree().Claimants("")
	for _, file := range files {
		revisions, _ := inv.cached.Tree().Revisions(file)
		path := ""
		for _, revision := range revisions {
			if revision.Path != "" {
				path = revision.Path
			}
			if e, err := inv.cached.Entry(revision.Commit); err == nil && wanted[e.ID] {
				paths[e.ID] = append(paths[e.ID], path)
			}
		}
	}
	return paths
}
