package history

import (
	"errors"
	"slices"

	"fvc/internal/policy"
	"fvc/internal/problem"
	"fvc/internal/seal"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// Review is the standing of a commit that needs endorsements.
type Review struct {
	Since    int // the position at which it became pending, or -1 if it needs none
	Decided  int // that at which it passed or was rejected, or -1
	Passed   bool
	Deadline int64 // in ledger time
}

var noReview = Review{Since: none, Decided: none}

// Open reports whether answers still count at a time of the ledger.
func (r Review) Open(clock int64) bool {
	return r.Since != none && r.Decided == none && clock <= r.Deadline
}

func (e *Entry) isAnswer() bool {
	return e.Paid && (e.Kind == objects.KindEndorse || e.Kind == objects.KindReject)
}

// Answers returns the endorsements and rejections of the operation at a
// position, in order.
func (h *History) Answers(position int) ([]*Entry, error) {
	return h.listed(positionKey(answerPrefix, position))
}

// Reviewed returns the commits that have needed endorsements, in order.
func (h *History) Reviewed() ([]*Entry, error) { return h.listed(reviewPrefix) }

// Clock returns the ledger's time after the last operation.
func (h *History) Clock() (int64, error) {
	e, err := h.Entry(h.length - 1)
	if err != nil {
		return 0, err
	}
	return e.clock, nil
}

// Unlock gives a private history its secret. It must come before any other use.
func (h *History) Unlock(secret *seal.Secret) { h.box = secret.Box() }

// Readable reports whether this node can read shapes and texts. One that cannot
// still computes the order and the ledger, and sees no files.
func (h *History) Readable() bool { return h.genesis.Mode != objects.ModePrivate || h.box != nil }

// ErrNoSecret reports a private repository whose secret this node lacks.
var ErrNoSecret = problem.WithHint(
	errors.New("this repository is private, and its files cannot be read or written without an invitation"),
	"ask a member to run `fvc invite`, and clone with --invitation; a hub needs none, and clones with --bare")

// Box returns what seals new content for this repository. All that is written
// passes through one, so a node that lacks the secret can write nothing in the clear.
func (h *History) Box() (*seal.Box, error) {
	if !h.Readable() {
		return nil, ErrNoSecret
	}
	return h.box, nil
}

// open reverses the sealing. It returns nothing if it cannot.
func (h *History) open(stored []byte) []byte {
	if !h.Readable() {
		return nil
	}
	return h.box.Open(stored)
}

// motionOf returns the policy that an operation moves, or nil if it moves none.
func (h *History) motionOf(id objects.ID) (*objects.Policy, error) {
	if id == h.id {
		return h.genesis.Policy(), nil
	}
	op, err := h.Operation(id)
	if err != nil {
		return nil, err
	}
	data, err := h.objects.Get(objects.ClassShape, op.Shape)
	if err != nil {
		return nil, err
	}
	motion, _ := objects.DecodePolicy(data) // The ledger refuses a motion without one.
	return motion, nil
}

// ErrUndecodable reports a policy whose rules for paths make no sense, or were
// not sealed with the repository's secret.
var ErrUndecodable = errors.New("its rules for paths cannot be decoded")

// PolicyOf returns what a motion, or the genesis, sets. A node without the secret
// sees no rules. With ErrUndecodable it returns the rest of the policy, and no rules.
func (h *History) PolicyOf(id objects.ID) (*objects.Policy, *policy.Rules, error) {
	p, err := h.motionOf(id)
	if p == nil {
		return nil, &policy.Rules{}, err
	}
	rules, err := policy.Decode(h.open(p.Paths))
	if err != nil || rules.IsEmpty() && len(p.Paths) > 0 && h.Readable() {
		return p, &policy.Rules{}, ErrUndecodable
	}
	return p, rules, nil
}

func (h *History) rulesOf(id objects.ID) (_ *policy.Rules, err error) {
	if h.rules == nil || h.rulesID != id {
		_, h.rules, err = h.PolicyOf(id)
		h.rulesID = id
		if errors.Is(err, ErrUndecodable) { // They count as none, and stored histories depend on that.
			err = nil
		}
	}
	return h.rules, err
}

// Requirements returns who must agree to a pending commit as things stand, and
// who has.
func (h *History) Requirements(commit *Entry) (required []Requirement, err error) {
	ledger, err := h.Ledger()
	if err != nil {
		return nil, err
	}
	trial := h.Trial()
	rules, err := trial.rulesOf(ledger.Policy())
	if err != nil {
		return nil, err
	}
	files, err := merge.NewHistory(trial.cache, sequence{trial})
	if err != nil {
		return nil, err
	}
	g := governor{&orderEdit{History: trial, files: files}, rules, &Entry{Position: h.length}}
	return g.requirements(commit, h.length)
}

// Pass makes a trial show the files as if a pending commit passed now.
func (h *History) Pass(commit objects.ID) error {
	e, err := h.require(commit)
	if err != nil {
		return err
	}
	return h.changeFiles(func(files *merge.History) error { return files.Gate(e.Position, h.length) })
}

// Rival returns the commit that a pending one would lose to or lack, were it
// endorsed now, just after the pending commit first if that is not nil. It
// returns nil if it would apply.
func (h *History) Rival(commit, first *Entry) (*Entry, error) {
	trial := h.Trial()
	files, err := merge.NewHistory(trial.cache, sequence{trial})
	if err != nil {
		return nil, err
	}
	if first != nil {
		err = files.Gate(first.Position, h.length)
	}
	if err := errors.Join(err, files.Gate(commit.Position, h.length+1), files.Settle()); err != nil {
		return nil, err
	}
	brought, err := h.brought(commit)
	for _, position := range brought {
		if verdict, err := files.Verdict(position); err != nil {
			return nil, err
		} else if verdict.InFork() {
			return h.Entry(verdict.Cause)
		}
	}
	return nil, err
}

// brought returns the positions of a commit and of the drafts that it merges.
func (h *History) brought(commit *Entry) ([]int, error) {
	positions := []int{commit.Position}
	shape, err := h.ShapeOf(commit.ID)
	if shape == nil {
		return positions, err
	}
	for _, id := range shape.Merges {
		if position, ok, err := (sequence{h}).Position(id); err != nil {
			return nil, err
		} else if ok {
			positions = append(positions, position)
		}
	}
	return positions, nil
}

// Contradicted returns a pending commit that key has endorsed and that commit
// collides with, or nil.
func (h *History) Contradicted(commit *Entry, key objects.Key, clock int64) (*Entry, error) {
	reviewed, err := h.Reviewed()
	if err != nil {
		return nil, err
	}
	for _, other := range reviewed {
		if other.Position == commit.Position || !other.Review.Open(clock) {
			continue
		}
		answers, err := h.Answers(other.Position)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(answers, func(a *Entry) bool { return a.Author == key }); i < 0 || answers[i].Kind != objects.KindEndorse {
			continue
		}
		if collides, err := h.collide(other, commit); collides || err != nil {
			return other, err
		}
	}
	return nil, nil
}

func (h *History) collide(first, second *Entry) (bool, error) {
	rival, err := h.Rival(second, first)
	if rival == nil {
		return false, err
	}
	brought, err := h.brought(first)
	return slices.Contains(brought, rival.Position), err
}

// Duplicity is a key's endorsements of two commits that collide. Both are in
// the history, so every node finds it, and none has to be told.
type Duplicity struct {
	Endorser     objects.Key
	Endorsements [2]objects.ID
	Commits      [2]objects.ID
}

// Duplicities returns the cases in which a key endorsed a commit that collides
// with another that it had endorsed, and that was live for all it knew.
func (h *History) Duplicities() (found []Duplicity, err error) {
	reviewed, err := h.Reviewed()
	if err != nil {
		return nil, err
	}
	type endorsement struct{ answer, commit *Entry }
	var all []endorsement
	for _, commit := range reviewed {
		answers, err := h.Answers(commit.Position)
		if err != nil {
			return nil, err
		}
		for i, a := range answers {
			if a.Kind == objects.KindEndorse && !slices.ContainsFunc(answers[:i], func(b *Entry) bool { return b.Author == a.Author }) {
				all = append(all, endorsement{a, commit})
			}
		}
	}
	slices.SortFunc(all, func(a, b endorsement) int { return a.answer.Position - b.answer.Position })
	for i, second := range all {
		for _, first := range all[:i] {
			// All that stands before a trunk operation is in its past.
			decided := first.commit.Review.Decided
			if first.answer.Author != second.answer.Author || second.answer.Trunk && decided != none && decided < second.answer.Position {
				continue
			}
			if guilty, err := h.endorsedAgainst(second.answer, second.commit.ID, first.commit.ID); err != nil {
				return nil, err
			} else if guilty {
				found = append(found, Duplicity{
					first.answer.Author, [2]objects.ID{first.answer.ID, second.answer.ID}, [2]objects.ID{first.commit.ID, second.commit.ID},
				})
			}
		}
	}
	return found, nil
}

// endorsedAgainst judges an endorsement of commit in its own past, with earlier
// added to that if it is not there.
func (h *History) endorsedAgainst(endorsement *Entry, commit, earlier objects.ID) (bool, error) {
	op, err := h.Operation(endorsement.ID)
	if err != nil {
		return false, err
	}
	then := h.Trial()
	if err := then.Rewind(refs.Frontier{Tip: op.Parents[0], Heads: append(slices.Clone(op.Parents), earlier)}); err != nil {
		return false, err
	}
	first, firstErr := then.require(earlier)
	second, secondErr := then.require(commit)
	clock, err := then.Clock()
	if err = errors.Join(firstErr, secondErr, err); err != nil || !first.Review.Open(max(clock, op.Time)) || second.Review.Since == none {
		return false, err
	}
	return then.collide(first, second)
}
