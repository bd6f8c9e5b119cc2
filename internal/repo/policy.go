package repo

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"fvc/internal/disk"
	"fvc/internal/history"
	"fvc/internal/lists"
	"fvc/internal/policy"
	"fvc/internal/problem"
	"fvc/internal/seal"
	"fvc/internal/worktree"
	"fvc/merge"
	"fvc/objects"
	"fvc/reputation"
)

// Policy is a policy with its rules for paths read.
type Policy struct {
	ID      objects.ID // of the operation that moved it, or of the genesis
	Members []objects.Key
	Council objects.Quorum
	policy.Rules
	// Undecodable says that Rules is empty only because they cannot be decoded.
	Undecodable bool
}

// Keys returns all who have a part in the policy, in ascending order.
func (p *Policy) Keys() []objects.Key {
	return policy.SortKeys(slices.Concat(p.Members, p.Council.Keys, p.Officers()))
}

// RemoveMembers takes keys off the team and off the council, whose numbers
// shrink to fit.
func (p *Policy) RemoveMembers(keys []objects.Key) error {
	leaves := func(key objects.Key) bool { return slices.Contains(keys, key) }
	council := &p.Council
	p.Members, council.Keys = slices.DeleteFunc(p.Members, leaves), slices.DeleteFunc(council.Keys, leaves)
	if len(council.Keys) == 0 {
		return problem.WithHint(errors.New("nobody would be left on the council"), "name another first, with `fvc policy council`")
	}
	council.Need, council.Faults = min(council.Need, len(council.Keys)), min(council.Faults, len(council.Keys)-1)
	return nil
}

// policyAt returns what a motion, or the genesis, sets. The caller may change it.
func (s *Snapshot) policyAt(id objects.ID) (*Policy, error) {
	p, rules, err := s.PolicyOf(id)
	if p == nil {
		return nil, errors.Join(err, fmt.Errorf("%s moves no policy that makes sense", id.Short()))
	}
	p.Council.Keys = slices.Clone(p.Council.Keys)
	return &Policy{id, slices.Clone(p.Members), p.Council, *rules, errors.Is(err, history.ErrUndecodable)}, nil
}

// Policy returns the policy in force, and the open motions to replace it.
func (s *Snapshot) Policy() (*Policy, []reputation.Motion, error) {
	ledger, err := s.Ledger()
	if err != nil {
		return nil, nil, err
	}
	p, err := s.policyAt(ledger.Policy())
	return p, ledger.Motions(), err
}

// MovePolicy moves that the policy in force be changed as change says. An open
// motion by the same author is the start for that, and gives way to the new one.
// Rules that cannot be decoded give way to the last that could, so that no motion
// makes their loss final unawares.
func (tx *Tx) MovePolicy(signer objects.Signer, change func(*Policy) error) (*history.Entry, error) {
	box, err := tx.Box()
	if err != nil {
		return nil, err
	}
	inForce, motions, err := tx.Policy()
	if err != nil {
		return nil, err
	}
	if key := signer.Key(); !inForce.Council.Has(key) && !slices.Contains(inForce.Members, key) {
		return nil, problem.WithHint(fmt.Errorf("%s is neither a member nor on the council, and cannot move a change", key.Short()), "`fvc policy` shows who is")
	}
	start := inForce.ID
	for _, m := range motions {
		if m.Author == signer.Key() {
			start = m.ID
		}
	}
	p, err := tx.policyAt(start)
	if err != nil {
		return nil, err
	}
	if p.Rules, err = tx.lastDecodable(p); err != nil {
		return nil, err
	}
	before := p.encode(box)
	if err := change(p); err != nil {
		return nil, err
	}
	if err := tx.checkPolicy(p, inForce, box); err != nil {
		return nil, problem.WithHint(err, "`fvc help policy` explains the numbers; nothing was changed")
	}
	shape := p.encode(box)
	if slices.Equal(shape, before) && !p.Undecodable {
		return nil, problem.WithHint(errors.New("that would change nothing"), "`fvc policy` shows the policy, and the open motions")
	}
	h := objects.Header{Kind: objects.KindPolicy, Parents: tx.Parents(), Target: inForce.ID, Size: int64(len(shape))}
	if h.Shape, err = tx.Put(objects.ClassShape, shape); err != nil {
		return nil, err
	}
	return tx.submit(h, signer, false)
}

func (p *Policy) encode(box *seal.Box) []byte {
	p.Members, p.Council.Keys = policy.SortKeys(p.Members), policy.SortKeys(p.Council.Keys)
	paths := box.Seal(p.Encode())
	return (&objects.Policy{Members: p.Members, Council: p.Council, Officers: p.Officers(), Paths: paths}).Encode()
}

func (s *Snapshot) checkPolicy(p, inForce *Policy, box *seal.Box) error {
	_, err := objects.DecodePolicy(p.encode(box))
	_, rulesErr := policy.Decode(p.Encode())
	switch mode := s.Genesis().Mode; {
	case p.Council.Validate() != nil:
		return p.Council.Validate()
	case (mode == objects.ModeOpen || mode == objects.ModeIdentity) && !slices.Equal(p.Members, inForce.Members):
		return fmt.Errorf("a repository in the mode %q has no list of members to change", mode)
	case mode != objects.ModeOpen && len(p.Members) == 0:
		return errors.New("a team needs a member")
	}
	return cmp.Or(p.Validate(), rulesErr, err)
}

// UnderReview returns the commits that can still be endorsed, in order.
func (s *Snapshot) UnderReview() ([]*history.Entry, error) {
	reviewed, err := s.Reviewed()
	if err != nil || len(reviewed) == 0 {
		return nil, err
	}
	clock, err := s.Clock()
	return slices.DeleteFunc(reviewed, func(e *history.Entry) bool { return !e.Review.Open(max(clock, s.repo.now())) }), err
}

func (v *View) reviewState(e *history.Entry) (State, error) {
	clock, err := v.Clock()
	if !e.Review.Open(clock) {
		return StateDropped, err
	}
	return StatePending, err
}

// motionState says whether a motion is open, has been enacted or has lapsed.
func (v *View) motionState(motion *history.Entry) (State, error) {
	answers, err := v.Answers(motion.Position)
	if err != nil || slices.ContainsFunc(append(answers, motion), func(e *history.Entry) bool { return e.Enacted }) {
		return StateApplied, err
	}
	ledger, err := v.Ledger()
	if err != nil || !slices.ContainsFunc(ledger.Motions(), func(m reputation.Motion) bool { return m.ID == motion.ID }) {
		return StateDropped, err
	}
	return StatePending, nil
}

// AnswerHeader returns the header of an endorsement or a rejection by key, but
// for its time, replica and sequence number. It refuses one that would not
// count, and an endorsement that would be evidence against key.
func (s *Snapshot) AnswerHeader(key objects.Key, kind objects.Kind, target objects.ID) (objects.Header, error) {
	h := objects.Header{Kind: kind, Author: key, Target: target, Parents: s.Parents()}
	d, err := s.Describe(target)
	if err != nil {
		return h, err
	}
	if d.State != StatePending || d.Kind == objects.KindCommit && d.Review.Since < 0 {
		return h, problem.WithHint(fmt.Errorf("%s waits for no endorsement: it is %s", target.Short(), d.State), "`fvc policy` lists what does")
	}
	answers, err := s.Answers(d.Position)
	if err != nil {
		return h, err
	}
	if slices.ContainsFunc(answers, func(a *history.Entry) bool { return a.Author == key }) || d.Kind == objects.KindPolicy && d.Author == key {
		return h, problem.WithHint(fmt.Errorf("you have answered %s already", target.Short()), "only a key's first answer counts")
	}
	if asked, err := s.Asked(d); err != nil {
		return h, err
	} else if !slices.Contains(asked, key) {
		return h, problem.WithHint(fmt.Errorf("%s has no say on %s", key.Short(), target.Short()), "`fvc policy` shows who has")
	}
	switch {
	case kind != objects.KindEndorse:
	case d.Kind == objects.KindPolicy:
		err = s.CheckMotion(d)
	case d.Kind == objects.KindCommit:
		err = s.checkEndorsement(d.Entry, key)
	}
	if err != nil {
		return h, err
	}
	return h, s.affordable(&reputation.Op{Kind: kind, Author: key, Target: target})
}

// Asked returns the keys that have a say on a pending commit or an open motion.
func (s *Snapshot) Asked(d *Description) (keys []objects.Key, err error) {
	if d.Kind == objects.KindPolicy {
		p, _, err := s.Policy()
		if err != nil {
			return nil, err
		}
		return p.Council.Keys, nil
	}
	required, err := s.Requirements(d.Entry)
	for _, r := range required {
		keys = append(keys, r.Keys...)
	}
	if len(required) == 0 { // Its rule has been lifted, and any endorsement lets it in.
		keys = []objects.Key{d.Author}
	}
	return policy.SortKeys(keys), err
}

// errCollides reports a commit that an honest key cannot endorse.
var errCollides = errors.New("it conflicts with")

func (s *Snapshot) checkEndorsement(commit *history.Entry, key objects.Key) error {
	if err := s.PolicyFault(); err != nil { // One endorsement would stand for the whole quorum.
		return err
	}
	clock, err := s.Clock()
	if clock = max(clock, s.repo.now()); err != nil {
		return err
	}
	if !commit.Review.Open(clock) {
		return problem.WithHint(fmt.Errorf("the deadline of %s has passed", commit.ID.Short()), "its author can commit the change again")
	}
	if rival, err := s.Rival(commit, nil); err != nil {
		return err
	} else if rival != nil {
		return problem.WithHint(fmt.Errorf("%s cannot be endorsed: %w the present files, because of %s", commit.ID.Short(), errCollides, rival.ID.Short()),
			"if that one is pending, it must pass first; otherwise reject this one, so that its author redoes it")
	}
	other, err := s.Contradicted(commit, key, clock)
	if other != nil && err == nil {
		err = problem.WithHint(fmt.Errorf("%s cannot be endorsed: %w %s, which you have endorsed", commit.ID.Short(), errCollides, other.ID.Short()),
			"endorsing both would be evidence against you; wait until that one is dropped")
	}
	return err
}

// Answer endorses or rejects a pending commit or an open motion.
func (tx *Tx) Answer(signer objects.Signer, kind objects.Kind, target objects.ID) (*history.Entry, error) {
	h, err := tx.AnswerHeader(signer.Key(), kind, target)
	if err != nil {
		return nil, err
	}
	return tx.submit(h, signer, false)
}

// IsFollower reports whether key can only leave feedback here.
func (s *Snapshot) IsFollower(key objects.Key) bool {
	return s.Genesis().Mode == objects.ModeIdentity && !slices.Contains(s.Genesis().Pioneers, key)
}

// Feedback leaves a message that changes no file: a proposal without changes.
func (tx *Tx) Feedback(author Author, message string) (*objects.Operation, error) {
	if !tx.IsFollower(author.Key()) {
		return nil, problem.WithHint(errors.New("feedback is for the followers of an identity"), "here you can commit, like and dislike")
	}
	content := history.Memory{}
	h, _, err := Compose(tx.Main(), Draft{Note: objects.Note{Message: message, Name: author.Name}}, content, tx.Genesis().Rules.SizeUnit)
	if err != nil {
		return nil, err
	}
	h.Parents = tx.Parents()
	op, err := tx.sign(h, author)
	if err != nil {
		return nil, err
	}
	receipt, err := tx.Receive(Batch{Operations: []*objects.Operation{op}, Content: content, Source: SourceGuest})
	if err == nil && len(receipt.Refused) > 0 {
		err = receipt.Refused[0].Reason
	}
	return op, err
}

// AsEndorsed returns main as it would be if a pending commit passed now.
func (s *Snapshot) AsEndorsed(commit objects.ID) (*View, error) {
	view := &View{History: s.Trial(), until: -1}
	return view, view.Pass(commit)
}

// CopyTo writes the files into an empty folder.
func (v *View) CopyTo(dir string) error {
	tree, err := worktree.Open(dir, disk.OS{}, 0)
	if err != nil {
		return err
	}
	files, err := v.Files("")
	if err != nil {
		return err
	}
	_, err = tree.Populate(worktree.NewIndex(), lists.Map(files, func(f *merge.File) worktree.Update { return v.pinned(f).update() }))
	return errors.Join(err, os.RemoveAll(filepath.Join(dir, Folder)))
}
