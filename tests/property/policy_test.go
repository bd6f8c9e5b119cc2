package property

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history/policy"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/objects"
	"fvc/remote"
)

// governing is everyday life, under a policy that keeps changing.
var governing = append(slices.Clip(everyday),
	action{"move a policy", 10, (*node).movePolicy},
	action{"answer", 22, (*node).answer},
	action{"vote against the protection", 6, (*node).voteUnderProtection},
)

func inMode(mode objects.Mode) func(*world, *objects.Genesis) {
	return func(w *world, g *objects.Genesis) {
		g.Mode = mode
		if mode == objects.ModePrivate {
			w.secret = seal.NewSecret()
			g.SecretCheck = w.secret.Check()
		}
	}
}

func (n *node) someKeys(most int) (keys []objects.Key) {
	for range 1 + n.IntN(most) {
		keys = append(keys, pick(n.world, n.authors).Key())
	}
	return policy.SortKeys(keys)
}

func (n *node) changePolicy(p *community.Policy) error {
	pattern := pick(n.world, []string{"a", "b", "d", "d/c", "*"})
	switch n.IntN(7) {
	case 0:
		p.Members = append(p.Members, n.someKeys(1)...)
	case 1:
		p.Members = slices.DeleteFunc(p.Members, func(key objects.Key) bool { return key == n.someKeys(1)[0] })
	case 2:
		p.Protections = nil
	case 3, 4:
		keys := n.someKeys(3)
		quorum := objects.Quorum{Keys: keys, Need: len(keys)/2 + 1}
		p.Protections = []policy.Protection{{Pattern: pattern, Quorum: quorum, Deadline: 48 * 3600}}
	default:
		rule := policy.ConflictRule{Pattern: pattern, Conflict: policy.Conflict(n.IntN(len(policy.ConflictNames)))}
		if rule.Conflict == policy.Arbitration {
			rule.Arbiters = n.someKeys(2)
		}
		p.Conflicts = append(p.Conflicts, rule)
	}
	n.tell("%d members, %+v", len(p.Members), p.Rules)
	return nil
}

func (n *node) movePolicy() { n.moveAndEndorse(n.changePolicy) }

// moveAndEndorse has a pioneer make a motion, which the other pioneers mostly follow at once.
func (n *node) moveAndEndorse(change func(*community.Policy) error) {
	var motion objects.ID
	mover := n.current(n.authors[0])
	if !n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		e, err := authoring.MovePolicy(tx, mover, change)
		if err != nil {
			return err
		}
		motion = e.ID
		return n.follow(tx, w)
	}) {
		return
	}
	for _, pioneer := range n.authors[1:len(n.genesis.Pioneers)] {
		if !n.oneIn(5) {
			n.answerAs(pioneer, objects.KindEndorse, motion)
		}
	}
}

func (n *node) answerAs(author authoring.Author, kind objects.Kind, target objects.ID) bool {
	n.tell("%s by %s of %s", kind, author.Name, target.Short())
	author = n.current(author)
	return n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		if _, err := authoring.Answer(tx, author, kind, target); err != nil {
			return err
		}
		return n.follow(tx, w)
	})
}

func (n *node) answer() {
	var target objects.ID
	var asked []objects.Key
	n.read(func(s *repo.Snapshot) {
		var open []objects.ID
		for _, e := range must(query.UnderReview(s)) {
			open = append(open, e.ID)
		}
		for _, m := range must(s.Ledger()).Motions() {
			open = append(open, m.ID)
		}
		if len(open) > 0 {
			target = pick(n.world, open)
			asked = must(community.Asked(s, must(query.Describe(s, target))))
		}
	})
	for _, author := range n.authors {
		if slices.Contains(asked, author.Key()) && !n.oneIn(3) {
			n.answerAs(author, pick(n.world,
				[]objects.Kind{objects.KindEndorse, objects.KindEndorse, objects.KindEndorse, objects.KindReject}),
				target)
		}
	}
}

func (n *node) protectedFiles() (protected tree) {
	n.read(func(s *repo.Snapshot) {
		p, _, err := community.CurrentPolicy(s)
		n.require(err)
		protected = present(s, repo.Location{})
		maps.DeleteFunc(protected, func(path, _ string) bool { return len(p.Protecting(path)) == 0 })
	})
	return protected
}

// voteUnderProtection checks that a dislike changes no protected file.
func (n *node) voteUnderProtection() {
	before, voter := n.protectedFiles(), n.current(n.authors[0])
	var incomplete bool
	n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		incomplete = len(must(tx.WantedTexts())) > 0
		dislike := authoring.Vote{Kind: objects.KindDislike, Target: n.someCommit(tx.Snapshot), Amount: 3}
		if _, err := authoring.Cast(tx, voter, dislike); err != nil {
			return err
		}
		return n.follow(tx, w)
	})
	if !incomplete {
		n.requireSame("a vote changed a protected file", before, n.protectedFiles())
	}
}

// endorseBlindly signs an endorsement that `fvc endorse` might refuse.
func (n *node) endorseBlindly(author authoring.Author, target objects.ID) {
	n.do(func(tx *repo.Tx, _ *workcopy.WorkingCopy) error {
		h := objects.Header{
			Kind:    objects.KindEndorse,
			Time:    n.now,
			Parents: authoring.Parents(tx.Snapshot),
			Target:  target,
			Replica: objects.Replica{byte(tx.Len()), n.name[4]},
		}
		op := must(objects.Sign(h, tx.ID(), author))
		_, err := tx.Receive(repo.Batch{Operations: []*objects.Operation{op}})
		return err
	})
}

// Of four endorsers one signs everything, on every node. The others each sit at
// a node of their own, and endorse whatever they may, in any order.
func TestFaultyEndorsersNeverPassTwoConflictingCommits(t *testing.T) {
	passed, accusations := 0, 0
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(t, society{name: "review", pioneers: 1, found: inMode(objects.ModeTeam)}, seed)
			faulty, everyone := w.authors[3], policy.SortKeys([]objects.Key{
				w.authors[0].Key(), w.authors[1].Key(), w.authors[2].Key(), w.authors[3].Key(),
			})
			w.nodes[0].do(func(tx *repo.Tx, _ *workcopy.WorkingCopy) error {
				_, err := authoring.MovePolicy(tx, w.authors[0], func(p *community.Policy) error {
					p.Members = everyone
					p.Protections = []policy.Protection{{
						Pattern:  "a",
						Quorum:   objects.Quorum{Keys: everyone, Faults: 1, Need: 3},
						Deadline: 3600,
					}}
					return nil
				})
				return err
			})
			rivals := map[objects.ID]bool{}
			for _, n := range w.nodes[1:] {
				n.pull(w.nodes[0])
			}
			for _, n := range w.nodes[:2] {
				n.writeLines("a", n.newLines(1))
				n.commit()
				n.read(func(s *repo.Snapshot) { rivals[must(query.UnderReview(s))[0].ID] = true })
			}
			for range 10 {
				n := pick(w, w.nodes)
				n.exchange(n.peer(), remote.Pull)
				var known []objects.ID
				n.read(func(s *repo.Snapshot) {
					for _, e := range must(s.Reviewed()) {
						known = append(known, e.ID)
					}
				})
				for _, i := range w.Perm(len(known)) {
					n.endorseBlindly(faulty, known[i])
					n.answerAs(n.author, objects.KindEndorse, known[i])
				}
			}
			last := w.nodes[0]
			last.exchange(w.nodes[1], remote.Pull)
			last.exchange(w.nodes[2], remote.Pull)
			last.read(func(s *repo.Snapshot) {
				maps.DeleteFunc(rivals, func(id objects.ID, _ bool) bool { return !must(s.Find(id)).Review.Passed })
				passed += len(rivals)
				if len(rivals) > 1 {
					t.Fatal("both commits were endorsed into effect")
				}
				for _, d := range must(s.Duplicities()) {
					accusations++
					if d.Endorser != faulty.Key() {
						t.Fatalf("an honest endorser is accused: %+v", d)
					}
				}
			})
		})
	}
	if passed == 0 || accusations == 0 {
		t.Errorf("%d commits passed and %d accusations were made, so the test shows nothing", passed, accusations)
	}
}
