package wiki

import (
	"cmp"
	"slices"

	"fvc/internal/lib/lists"
	"fvc/internal/query"
	"fvc/objects"
)

// waiting returns what waits for a welcome, in the set and in the bag, oldest first.
func (r *request) waiting() ([]objects.ID, error) {
	blocked, err := r.state.Blocked()
	if err != nil {
		return nil, err
	}
	proposals, err := r.wiki.queue.Proposals(r.state.Bag)
	if err != nil {
		return nil, err
	}
	ids := lists.Map(blocked, query.EntryID)
	for _, op := range proposals {
		ids = append(ids, op.ID)
	}
	return query.StillWaiting(r.state.Snapshot, ids)
}

func (r *request) showChanges(name string, f frame, ids []objects.ID) error {
	const perPage, mostFiles = 15, 3
	part, links := paged(r, ids, perPage)
	changes := make([]*change, len(part))
	for i, id := range part {
		d, err := r.describe(id.String())
		if err != nil {
			return err
		}
		c, err := r.change(d, 0, mostFiles)
		if err != nil {
			return err
		}
		changes[i] = &c
	}
	if err := cmp.Or(r.addAcceptances(changes...), r.addLeftOut(changes...)); err != nil {
		return err
	}
	f.Wide, f.Section = true, name
	return r.render(name, f, map[string]any{"Changes": changes, "Pager": links, "Rules": r.state.Genesis().Rules})
}

// addLeftOut fills in LeftOut for those of changes that the visitor could only like.
func (r *request) addLeftOut(changes ...*change) error {
	changes = slices.DeleteFunc(slices.Clone(changes), func(c *change) bool { return c.Trusted })
	targets := lists.Map(changes, func(c *change) *query.Description { return c.Description })
	left, err := query.LeftOutByLikes(r.state.Snapshot, targets)
	for _, c := range changes {
		c.LeftOut = lists.Map(left[c.ID], r.row)
	}
	return err
}

func showProposals(r *request) error {
	ids, err := r.waiting()
	if err != nil {
		return err
	}
	if r.query("mine") != "" {
		ids = slices.DeleteFunc(ids, func(id objects.ID) bool { return !r.isUnpaid(id) })
	}
	return r.showChanges("proposals", frame{Title: "Proposals"}, ids)
}

func showHidden(r *request) error {
	entries, err := r.state.HiddenEntries()
	if err != nil {
		return err
	}
	var ids []objects.ID
	for _, e := range slices.Backward(entries) {
		ids = append(ids, e.ID)
	}
	return r.showChanges("hidden", frame{Title: "Hidden commits"}, ids)
}
