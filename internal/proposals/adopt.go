package proposals

import (
	"slices"

	"fvc/objects"
)

// Adopt turns the proposals that some keys signed elsewhere into this copy's own, and returns them.
func (b *Bag) Adopt(authors []objects.Key) (adopted []objects.ID, err error) {
	entries, err := b.Entries()
	if err != nil {
		return nil, err
	}
	others := make(map[objects.ID]Entry, len(entries))
	for _, e := range entries {
		others[e.ID] = e
	}
	all, err := b.All()
	if err != nil {
		return nil, err
	}
	notAdopted := func(id objects.ID) bool { return others[id].Source != "" }
	for _, p := range all {
		// Skip a proposal whose parent still belongs to another source: that parent could be evicted.
		if !slices.Contains(authors, p.Author) || slices.ContainsFunc(p.Parents, notAdopted) {
			continue
		}
		if err := b.fs.Rename(b.Path(others[p.ID]), b.Path(Entry{p.ID, SourceOwn})); err != nil {
			return nil, err
		}
		delete(others, p.ID)
		adopted = append(adopted, p.ID)
	}
	if len(adopted) == 0 {
		return nil, nil
	}
	return adopted, b.fs.SyncDir(b.folder)
}
