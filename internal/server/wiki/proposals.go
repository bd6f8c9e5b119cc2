package wiki

import (
	"slices"

	"fvc/internal/history"
	"fvc/objects"
)

// waiting returns what waits for a welcome, in the set and in the bag, oldest first.
func (r *request) waiting() (blocked []*history.Entry, proposals []*objects.Operation, err error) {
	blocked, err = r.state.Blocked()
	if err == nil {
		proposals, err = r.wiki.queue.Proposals(r.state.Bag)
	}
	return blocked, proposals, err
}

func (r *request) showChanges(name string, f frame, ids []objects.ID) error {
	const perPage, mostFiles = 15, 3
	part, links := paged(r, ids, perPage)
	changes := make([]change, len(part))
	for i, id := range part {
		d, err := r.describe(id.String())
		if err == nil {
			changes[i], err = r.change(d, 0, mostFiles)
		}
		if err != nil {
			return err
		}
	}
	f.Wide, f.Section = true, name
	return r.render(name, f, map[string]any{"Changes": changes, "Pager": links, "Rules": r.state.Genesis().Rules})
}

func showProposals(r *request) error {
	blocked, proposals, err := r.waiting()
	if err != nil {
		return err
	}
	var ids []objects.ID
	for _, e := range blocked {
		ids = append(ids, e.ID)
	}
	for _, op := range proposals {
		ids = append(ids, op.ID)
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
