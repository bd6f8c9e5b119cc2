package query

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
)

// ErrUnknownRevision reports a name that stands for nothing here.
var ErrUnknownRevision = errors.New("unknown revision")

// surelyAnID is the length from which a name that starts an id stands for that, and for no tag or branch.
const surelyAnID = 7

// Revision is what a revision stands for: an operation, and a tree of files.
type Revision struct {
	ID   objects.ID
	Spec repo.ViewSpec
	Tag  *Tag // if a tag's name was given
	// Proposed is set if the name of a proposed branch was given, with no "~n".
	Proposed *ProposedBranch
}

// Locate resolves a revision. HEAD is the last commit to take effect at the location that the
// working tree is on, or viewer's latest pending commit. "~n" goes back n Landings.
func Locate(s *repo.Snapshot, text string, viewer objects.Key) (*Revision, error) {
	revision, err := refs.ParseRevision(text)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnknownRevision, err)
	}
	found, err := locateName(s, revision.Name, viewer)
	if err != nil || revision.Back == 0 && !found.ID.IsZero() {
		return found, err
	}
	view, err := Open(s, found.Spec)
	if err != nil {
		return nil, err
	}
	last, skip := view.lastPosition(), revision.Back
	if !found.ID.IsZero() { // The operation itself is step 0, even if it changed nothing.
		turn, err := view.TurnOf(found.ID)
		if err != nil {
			return nil, err
		}
		last, skip = turn-1, skip-1
	}
	err = view.landingsUpTo(last, func(l Landing) bool {
		found.ID, found.Tag, found.Proposed = l.ID(), nil, nil
		skip--
		return skip >= 0
	})
	if err != nil {
		return nil, err
	} else if skip < 0 {
		if revision.Back > 0 {
			found.Spec.At = found.ID
		}
		return found, nil
	}
	if revision.Back == 0 {
		return nil, problem.WithCode(fmt.Errorf("%w: %q has no commits yet", ErrUnknownRevision, text),
			problem.NoCommitsYet)
	}
	return nil, problem.WithCode(fmt.Errorf("%w: %q goes back beyond the first commit", ErrUnknownRevision, text),
		problem.BeforeFirstCommit)
}

// locateName resolves a revision's name, without any "~n". It leaves the id zero if the name stands for
// the last commit of a location, as HEAD and branch names do.
func locateName(s *repo.Snapshot, name string, viewer objects.Key) (*Revision, error) {
	at := func(location repo.Location, viewer objects.Key) (*Revision, error) {
		spec, err := Present(s, location, viewer)
		return &Revision{Spec: spec}, err
	}
	if p, err := FindProposed(s, name, viewer); err != nil {
		return nil, err
	} else if p != nil {
		spec, err := Present(s, p.Location(), viewer)
		return &Revision{ID: p.Tip().ID, Spec: spec, Proposed: p}, err
	}
	location, err := s.Location()
	switch {
	case err != nil:
		return nil, err
	case name == refs.Head:
		spec, err := Here(s, viewer)
		return &Revision{Spec: spec}, err
	case name == location.Branch && location.Proposer.IsZero():
		return at(location, viewer)
	case name == refs.Main:
		return at(repo.Location{}, objects.Key{})
	}
	// An id comes first, so that nobody can name a tag to pass for a commit.
	digits := idIn(name)
	ids, err := withPrefix(s, strings.ToLower(digits))
	if err != nil {
		return nil, err
	}
	if len(ids) == 0 || len(digits) < surelyAnID {
		tag, tagErr := FindTag(s, name)
		line, err := FindLine(s, name)
		if err = cmp.Or(tagErr, err); err != nil {
			return nil, err
		}
		switch {
		case line != nil && (tag == nil || line.Branch() == location.Branch || line.IsTrusted() && !tag.Trusted):
			return at(line.Location(), viewer)
		case tag != nil:
			spec, err := TagSpec(s, tag)
			return &Revision{ID: tag.TargetID, Tag: tag, Spec: spec}, err
		}
		if known, err := HasBranch(s, name); err != nil {
			return nil, err
		} else if known {
			return at(repo.Location{Branch: name}, viewer)
		}
	}
	switch len(ids) {
	case 0:
		return nil, problem.WithCode(fmt.Errorf("%w: %q is no id, tag or branch here", ErrUnknownRevision, name),
			problem.UnknownRevision)
	case 1:
		return locateID(s, ids[0])
	}
	return nil, problem.WithHint(
		fmt.Errorf("%q is ambiguous: it starts %s and %s", name, ids[0].Short(), ids[1].Short()),
		"give more digits")
}

func withPrefix(s *repo.Snapshot, digits string) ([]objects.ID, error) {
	ids, err := s.WithPrefix(digits, 2)
	inBag, bagErr := s.Bag.IDs()
	private, privateErr := s.Unpublished.IDs()
	for _, id := range append(inBag, private...) {
		if strings.HasPrefix(id.String(), digits) {
			ids = append(ids, id)
		}
	}
	return ids, cmp.Or(err, bagErr, privateErr)
}

// locateID returns the tree that an operation stands for: main just after it,
// or for a commit that main does not apply, a history that does.
func locateID(s *repo.Snapshot, id objects.ID) (*Revision, error) {
	d, err := Describe(s, id)
	if err != nil {
		return nil, err
	}
	if IsLine(s, d.Branch) {
		return locateOnLine(s, d)
	}
	location := repo.Location{At: id}
	switch d.State {
	case StateConflict:
		location = repo.Location{Fork: id}
	case StatePending, StateBlocked, StateDropped:
		location.Branch = d.Branch
	}
	spec, err := Present(s, location, objects.Key{})
	if err == nil && d.Unapproved() {
		spec.Proposals, err = stackUnder(s, id)
	}
	// These are in no open fork, and may still have rivals.
	contested := d.Branch == "" && len(spec.Proposals) > 0 || d.State == StateResolved
	if err == nil && location.Branch != "" {
		contested, err = losesIn(s, spec, id)
	}
	if contested {
		spec.Fork = id
	}
	return &Revision{ID: id, Spec: spec}, err
}

// losesIn reports whether commit is in a fork in the view that spec describes.
func losesIn(s *repo.Snapshot, spec repo.ViewSpec, commit objects.ID) (bool, error) {
	view, err := Open(s, spec)
	if err != nil {
		return false, err
	}
	forks, _, err := view.Aside()
	return ForkWith(forks, commit) != nil, err
}

// afterTag matches a name that is made from a TagDistance, as in "v1.0-3-g3fa9c1d07e".
var afterTag = regexp.MustCompile(`^.+-[0-9]+-g([0-9a-f]{4,})$`)

// idIn returns the digits of the id in such a name, and any other name as it is.
func idIn(name string) string { return afterTag.ReplaceAllString(name, "$1") }
