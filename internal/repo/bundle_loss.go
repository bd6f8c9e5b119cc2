package repo

import (
	"context"
	"io"
	"os"
	"slices"

	"fvc/internal/disk"
	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/objects"
	"fvc/remote"
)

// OnlyIn returns the operations and proposals that a bundle holds and this copy
// lacks, or lacks the text of. It leaves out what was given up here on purpose:
// hidden text, and what was dropped, evicted or redated.
func (s *Snapshot) OnlyIn(ctx context.Context, bundle io.ReaderAt) ([]objects.ID, error) {
	proposals, err := s.Proposals()
	if err != nil {
		return nil, err
	}
	wanted, err := s.WantedTexts()
	if err != nil {
		return nil, err
	}
	bagged := setOf(lists.Map(proposals, func(p *Proposal) objects.ID { return p.ID }))
	textless, dismissed := setOf(lists.Map(wanted, entryID)), setOf(s.repo.dismissed())
	var texts []objects.ID
	var absent []*objects.Operation
	inBundle := map[objects.ID]bool{}
	if err := remote.ScanBundle(ctx, bundle, func(op *objects.Operation, hasText bool) error {
		inBundle[op.ID] = true
		_, inSet, err := s.Position(op.ID)
		if hasText && textless[op.ID] {
			texts = append(texts, op.ID)
		} else if !inSet && !bagged[op.ID] && !dismissed[op.ID] {
			absent = append(absent, op)
		}
		return err
	}); err != nil || len(absent) == 0 {
		return texts, err
	}
	newer := lists.Map(proposals, func(p *Proposal) *objects.Operation { return p.Operation })
	entries, err := s.Missing(nil)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if !inBundle[e.ID] {
			op, err := s.Operation(e.ID)
			if err != nil {
				return nil, err
			}
			newer = append(newer, op)
		}
	}
	return append(texts, notRedated(absent, newer)...), nil
}

// notRedated returns those of old that none of newer is the redated form of. It
// goes by their content, since gc forgets the old ones, and a clone never had them.
func notRedated(old, newer []*objects.Operation) (rest []objects.ID) {
	essence := func(h objects.Header) string {
		h.Time, h.Replica, h.Sequence, h.Shape, h.Size = 0, objects.Replica{}, 0, objects.ID{}, 0
		return string(h.Encode())
	}
	alike := map[string][]*objects.Operation{}
	for _, op := range newer {
		key := essence(op.Header)
		alike[key] = append(alike[key], op)
	}
	r := redating{renamed: map[objects.ID]objects.ID{}}
	for _, op := range history.ParentsFirst(old) {
		h := op.Header
		h.Parents, h.Target = lists.Map(h.Parents, r.rename), r.rename(h.Target)
		slices.SortFunc(h.Parents[1:], objects.ID.Compare)
		onRedated, twins := !slices.Equal(h.Parents, op.Parents), alike[essence(h)]
		// A shape changes only where it names a redated commit, which is then in its past.
		if i := slices.IndexFunc(twins, func(twin *objects.Operation) bool {
			return onRedated && twin.Time <= op.Time || twin.Shape == op.Shape && twin.Time < op.Time
		}); i >= 0 {
			r.renamed[op.ID] = twins[i].ID
		} else {
			rest = append(rest, op.ID)
		}
	}
	return rest
}

const (
	// dismissedFile lists the latest proposals that were dropped or evicted, which
	// nothing else tells from lost ones. Without it a bundle only errs on the safe side.
	dismissedFile = cacheFolder + "/dismissed"
	// maxDismissed bounds what a flood can add to the disk, at 2 MiB.
	maxDismissed = 1 << 16
)

func (r *Repo) dismissed() (ids []objects.ID) {
	const size = len(objects.ID{})
	data, _ := os.ReadFile(r.Path(dismissedFile))
	for ; len(data) >= size; data = data[size:] {
		ids = append(ids, objects.ID(data))
	}
	return ids
}

// noteDismissed may fail. The caller holds the lock.
func (r *Repo) noteDismissed(id objects.ID) {
	name, size := r.Path(dismissedFile), int64(len(id))
	if info, err := os.Stat(name); err == nil && info.Size() < maxDismissed*size && !hasOtherLinks(info) {
		if file, err := r.fs.OpenFile(name, os.O_WRONLY, 0); err == nil {
			_, _ = file.WriteAt(id[:], info.Size()/size*size)
			_ = file.Close()
			return
		}
	}
	ids := append(r.dismissed(), id)
	var data []byte
	for _, id := range ids[max(0, len(ids)-maxDismissed/2):] {
		data = append(data, id[:]...)
	}
	if disk.MkdirAll(r.fs, r.Path(cacheFolder), 0o777) == nil {
		_ = disk.ReplaceCache(r.fs, name, data)
	}
}
