package repo

import (
	"cmp"
	"slices"

	"fvc/internal/codec"
	"fvc/internal/history"
	"fvc/objects"
	"fvc/refs"
)

// Place says which history a view shows. The zero Place is main.
type Place struct {
	Fork   objects.ID // the history in which this commit won
	Branch string     // main with the drafts of this branch
	At     objects.ID // as it was just after this operation
}

// Outlook describes a view, so that the very same one can be made again after
// the history has moved on.
type Outlook struct {
	Place
	Frontier  refs.Frontier
	Proposals []objects.ID // shown as if they had been welcomed
	Without   []objects.ID // commits left out because their text was missing
}

// encode returns the outlook's encoding. Equal outlooks encode equally.
func (o Outlook) encode() []byte {
	var w codec.Writer
	w.Bytes(o.Frontier.Encode())
	w.String(o.Branch)
	for _, id := range [...]objects.ID{o.Fork, o.At} {
		if w.Bool(!id.IsZero()); !id.IsZero() {
			w.Raw(id[:])
		}
	}
	codec.WriteHashes(&w, o.Proposals)
	codec.WriteHashes(&w, o.Without)
	return w
}

// decodeOutlook reads what encode wrote.
func decodeOutlook(data []byte) (o Outlook, err error) {
	r := codec.NewReader(data)
	o.Frontier, err = refs.DecodeFrontier(r.Bytes())
	o.Branch = r.String()
	for _, id := range [...]*objects.ID{&o.Fork, &o.At} {
		if r.Bool() {
			r.Fill(id[:])
		}
	}
	o.Proposals, o.Without = codec.ReadHashes[objects.ID](r), codec.ReadHashes[objects.ID](r)
	return o, cmp.Or(err, r.Finish())
}

// Equal reports whether two outlooks describe the same view.
func (o Outlook) Equal(other Outlook) bool { return slices.Equal(o.encode(), other.encode()) }

// Present returns the outlook on a place as it is now, with the pending commits
// of viewer. A fork that has ended gives way to main.
func (s *Snapshot) Present(place Place, viewer objects.Key) (Outlook, error) {
	o := Outlook{Place: place, Frontier: s.Frontier()}
	wanted, err := s.WantedTexts()
	if err != nil {
		return o, err
	}
	for _, e := range wanted {
		if e.Kind == objects.KindCommit {
			o.Without = append(o.Without, e.ID)
		}
	}
	if o.Branch != "" && o.At.IsZero() {
		o.Fork = objects.ID{} // A fork of a branch can be looked at, but not worked on.
	} else if o.Branch == "" && !o.Fork.IsZero() {
		forks, _, err := s.Aside()
		if err != nil {
			return o, err
		}
		if o.Fork = (objects.ID{}); forkWith(forks, place.Fork) != nil {
			o.Fork = forkWith(forks, place.Fork).ID()
		}
	}
	if !viewer.IsZero() && place.At.IsZero() {
		err = s.addPending(&o, viewer)
	}
	return o, err
}

// addPending adds a viewer's pending commits to an outlook. A proposal that
// resolves its fork ends that fork, since the next commit may pay for it. A
// resolution under review may never pass, so the fork is shown without it.
func (s *Snapshot) addPending(o *Outlook, viewer objects.Key) error {
	pending, err := s.Pending(viewer)
	if err != nil {
		return err
	}
	for _, p := range pending {
		o.Proposals = append(o.Proposals, p.ID)
		if ends, err := s.resolves(p.Operation, p.Content, o.Fork); err != nil {
			return err
		} else if ends {
			o.Fork = objects.ID{}
		}
	}
	underReview, err := s.UnderReview()
	if err != nil {
		return err
	}
	for _, e := range underReview {
		if e.Author != viewer || e.Hidden {
			continue
		}
		op, err := s.Operation(e.ID)
		if err != nil {
			return err
		}
		if ends, err := s.resolves(op, nil, o.Fork); err != nil {
			return err
		} else if !ends {
			o.Proposals = append(o.Proposals, e.ID)
		}
	}
	return nil
}

// resolves reports whether a commit resolves a fork. Its shape may be in content.
func (s *Snapshot) resolves(commit *objects.Operation, content history.Memory, fork objects.ID) (bool, error) {
	if fork.IsZero() {
		return false, nil
	}
	shape, err := s.Trial(content).Shape(commit)
	return shape != nil && slices.Contains(shape.Resolves, fork), err
}

func forkWith(forks []*history.Fork, commit objects.ID) *history.Fork {
	for _, fork := range forks {
		if slices.ContainsFunc(fork.Commits, func(e *history.Entry) bool { return e.ID == commit }) {
			return fork
		}
	}
	return nil
}
