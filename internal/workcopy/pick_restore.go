package workcopy

import (
	"errors"
	"fmt"
	"io/fs"

	"fvc/internal/lib/problem"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/worktree"
)

// OfferToRestore returns how the tracked files within paths differ from source, to pick from.
func (w *WorkingCopy) OfferToRestore(source repo.ViewSpec, paths []string) ([]*Offer, error) {
	pairs, err := w.pairsSince(source, paths)
	if err != nil {
		return nil, err
	}
	if len(pairs) == 0 {
		return nil, w.RequireTracked(paths)
	}
	return w.offers(pairs)
}

// RestorePicked takes the picked parts back out of the files, all at once, and returns those files. source is
// the one that they were offered from. As with Restore, a file that was never committed stays, untracked.
func (w *WorkingCopy) RestorePicked(source repo.ViewSpec, picked []*Offer) (restored []string, err error) {
	p, err := w.newUpdateSet(nil)
	if err != nil {
		return nil, err
	}
	moves, leaving := map[string]string{}, map[string]bool{}
	var untracked []string
	for _, o := range picked {
		if err := p.requireAsOffered(o); err != nil {
			return nil, err
		}
		at, to := o.new.Path, o.WithoutPicked().Path
		restored = append(restored, Change{From: at, Path: to}.Name())
		if origin, added := w.state.Added[at]; to == "" && added && origin == "" {
			untracked = append(untracked, at)
			continue
		}
		if at != "" && at != to {
			leaving[at] = true
			p.put(w.asEdit(worktree.Update{Path: at, Remove: true, Overwrite: true}))
		}
		if to == "" {
			continue
		}
		u, err := w.withoutPicked(source, o)
		if err != nil {
			return nil, err
		}
		p.put(w.asEdit(u))
		if at != "" && at != to {
			moves[at] = to
		}
	}
	for _, o := range picked {
		if to := o.WithoutPicked().Path; to != "" && to != o.new.Path && !leaving[to] {
			if err := w.requireRoomToRestore(o); err != nil {
				return nil, err
			}
		}
	}
	return restored, w.install(p.sorted(), func() error {
		for _, path := range untracked {
			delete(w.state.Added, path)
		}
		for path := range p.updates {
			if !w.exists(path) { // A file that was moved there, and then deleted, is not the one that comes.
				delete(w.state.Added, path)
			}
		}
		w.noteMoves(moves, p.moved)
		for path, u := range p.updates {
			if u.Remove {
				delete(w.state.Added, path)
				continue
			}
			delete(w.state.Removed, path)
			if !w.tracks(path) {
				w.state.Added[path] = ""
			}
		}
		return nil
	})
}

// requireAsOffered refuses a file that is no longer as it was shown, since a later save would be lost.
func (p *updateSet) requireAsOffered(o *Offer) error {
	if o.new.Path == "" {
		return nil
	}
	_, now, err := p.read(o.new.Path, -1)
	if errors.Is(err, fs.ErrNotExist) || err == nil && (now.Hash != o.new.Hash || now.Mode != o.new.Mode) {
		return o.errOutdated()
	}
	return err
}

// requireRoomToRestore refuses if a file stands where o's would come back, unless that is an untracked copy.
func (w *WorkingCopy) requireRoomToRestore(o *Offer) error {
	path := o.old.Path
	if !w.exists(path) {
		return nil
	}
	if _, found, err := w.read(path, -1); err == nil && found.Hash == o.old.Hash && !w.tracks(path) {
		return nil
	}
	return problem.WithHint(fmt.Errorf("another file stands at %q, where the restored one would come back", path),
		"move it away, then try again")
}

// withoutPicked returns the update that writes o's file as it is without the picked parts.
func (w *WorkingCopy) withoutPicked(source repo.ViewSpec, o *Offer) (worktree.Update, error) {
	side := o.WithoutPicked()
	u := worktree.Update{Path: side.Path, Mode: o.modeOf(side), Content: contentOf(side.Content), Precious: true}
	if side.Path == o.new.Path {
		u.Overwrite, u.Revises = true, true
	} else {
		u.From = o.new.Path
	}
	if !o.PicksContent() {
		u.Content = w.tree.Stream(o.new.Path)
	} else if side.TooLarge {
		view, err := query.Open(w.tx.Snapshot, source)
		if err != nil {
			return u, err
		}
		file, err := view.Require(o.old.Path)
		if err != nil {
			return u, err
		}
		u.Content = view.VersionOf(file).Write
	}
	return u, nil
}
