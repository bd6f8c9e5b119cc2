package repo

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"fvc/internal/history"
	"fvc/internal/problem"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// ErrUnknownRevision reports a name that stands for nothing here.
var ErrUnknownRevision = errors.New("unknown revision")

// Located is what a revision stands for: an operation, and a tree of files.
type Located struct {
	ID      objects.ID
	Outlook Outlook
	Tag     *Tag // if a tag's name was given
}

// Locate resolves a revision. HEAD is the last commit of the place that the
// working tree is on, or viewer's latest pending commit.
func (s *Snapshot) Locate(text string, viewer objects.Key) (*Located, error) {
	revision, err := refs.ParseRevision(text)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnknownRevision, err)
	}
	found, err := s.locateName(revision.Name, viewer)
	if err != nil || revision.Back == 0 && !found.ID.IsZero() {
		return found, err
	}
	view, err := s.View(found.Outlook)
	if err != nil {
		return nil, err
	}
	position := view.Len() - 1
	if !found.ID.IsZero() {
		if position, _, err = view.Position(found.ID); err != nil {
			return nil, err
		}
	} else if view.until >= 0 {
		position = view.until
	}
	for back := revision.Back; position > 0; position-- {
		e, err := view.Entry(position)
		if err != nil {
			return nil, err
		}
		_, verdict, err := view.State(e)
		if err != nil {
			return nil, err
		}
		if e.ID != found.ID && (e.Kind != objects.KindCommit || verdict.State != merge.Applied) {
			continue
		}
		if back--; back < 0 {
			if found.ID, found.Tag = e.ID, nil; revision.Back > 0 {
				found.Outlook.At = e.ID
			}
			return found, nil
		}
	}
	if revision.Back == 0 {
		return nil, problem.WithHint(fmt.Errorf("%w: %q has no commits yet", ErrUnknownRevision, text), "make one with `fvc commit -A -m MESSAGE`")
	}
	return nil, problem.WithHint(fmt.Errorf("%w: %q goes back beyond the first commit", ErrUnknownRevision, text), "`fvc log` lists the commits")
}

// locateName leaves the id zero for a name that stands for a place's last commit.
func (s *Snapshot) locateName(name string, viewer objects.Key) (*Located, error) {
	at := func(place Place, viewer objects.Key) (*Located, error) {
		outlook, err := s.Present(place, viewer)
		return &Located{Outlook: outlook}, err
	}
	place, err := s.Place()
	switch {
	case err != nil:
		return nil, err
	case name == refs.Head || name == place.Branch:
		return at(place, viewer)
	case name == refs.Main:
		return at(Place{}, objects.Key{})
	}
	// An id comes first, so that nobody can name a tag to pass for a commit.
	ids, err := s.withPrefix(strings.ToLower(name))
	if err != nil {
		return nil, err
	}
	const surelyAnID = 7
	if len(ids) == 0 || len(name) < surelyAnID {
		if tag, err := s.tag(name); tag != nil || err != nil {
			return s.locateTag(tag, err)
		}
		if known, err := s.HasBranch(name); err != nil {
			return nil, err
		} else if known {
			return at(Place{Branch: name}, viewer)
		}
	}
	switch len(ids) {
	case 0:
		return nil, problem.WithHint(fmt.Errorf("%w: %q is no id, tag or branch here", ErrUnknownRevision, name),
			"`fvc log --all` and `fvc proposals` list the ids; `fvc pull` may bring it")
	case 1:
		return s.locateID(ids[0])
	}
	return nil, problem.WithHint(fmt.Errorf("%q is ambiguous: it starts %s and %s", name, ids[0].Short(), ids[1].Short()), "give more digits")
}

func (s *Snapshot) withPrefix(digits string) ([]objects.ID, error) {
	ids, err := s.WithPrefix(digits, 2)
	inBag, bagErr := s.ProposalIDs()
	for _, id := range inBag {
		if strings.HasPrefix(id.String(), digits) {
			ids = append(ids, id)
		}
	}
	return ids, cmp.Or(err, bagErr)
}

// locateID returns the tree that an operation stands for: main just after it,
// or for a commit that main does not apply, a history that does.
func (s *Snapshot) locateID(id objects.ID) (*Located, error) {
	d, err := s.Describe(id)
	if err != nil {
		return nil, err
	}
	place := Place{At: id}
	switch d.State {
	case StateConflict:
		place = Place{Fork: id}
	case StatePending, StateBlocked, StateDropped:
		place.Branch = d.Branch
	}
	outlook, err := s.Present(place, objects.Key{})
	if err == nil && (d.State == StateBlocked || d.Review.Since >= 0 && !d.Review.Passed) {
		outlook.Proposals, err = s.stackUnder(id)
	}
	// These are in no open fork, and may still have rivals.
	contested := d.Branch == "" && len(outlook.Proposals) > 0 || d.State == StateResolved
	if err == nil && place.Branch != "" {
		contested, err = s.losesIn(outlook, id)
	}
	if contested {
		outlook.Fork = id
	}
	return &Located{ID: id, Outlook: outlook}, err
}

func (s *Snapshot) losesIn(o Outlook, commit objects.ID) (bool, error) {
	view, err := s.View(o)
	if err != nil {
		return false, err
	}
	forks, _, err := view.Aside()
	return forkWith(forks, commit) != nil, err
}

// stackUnder returns a pending commit after the proposals that it builds on.
func (s *Snapshot) stackUnder(id objects.ID) ([]objects.ID, error) {
	inBag, err := s.ProposalIDs()
	if err != nil {
		return nil, err
	}
	ops, _, err := s.withProposalsUnder([]*objects.Operation{{Header: objects.Header{Parents: []objects.ID{id}}}}, inBag)
	if err != nil || len(ops) == 1 {
		return []objects.ID{id}, err
	}
	var stack []objects.ID
	for _, op := range history.ParentsFirst(ops[1:]) {
		stack = append(stack, op.ID)
	}
	return stack, nil
}

// Effect returns what a commit does to the files within paths, or would do if
// it were applied.
func (s *Snapshot) Effect(d *Description, paths ...string) ([]Delta, error) {
	if d.Kind != objects.KindCommit || d.Withheld {
		return nil, nil
	}
	if !d.InBag {
		return s.Main().Effect(d.Position, paths...)
	}
	stack, err := s.stackUnder(d.ID)
	if err != nil {
		return nil, err
	}
	view, err := s.View(Outlook{Frontier: s.Frontier(), Proposals: stack})
	if err != nil {
		return nil, err
	}
	return view.Effect(view.Len()-1, paths...)
}
