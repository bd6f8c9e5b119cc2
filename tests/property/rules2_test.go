package property

import (
	"fmt"
	"slices"

	"fvc/internal/authoring"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/merge"
	"fvc/objects"
	"fvc/refs"
)

// withRules2 adds to some actions those that rules 2 bring.
func withRules2(actions []action) []action {
	return append(slices.Clip(actions),
		action{"upgrade", 7, (*node).upgrade},
		action{"trust", 4, func(n *node) { n.trust(objects.KindTrust) }},
		action{"withdraw trust", 4, func(n *node) { n.trust(objects.KindWithdraw) }},
		action{"propose", 8, (*node).propose},
		action{"accept", 6, func(n *node) { n.accept(false) }},
		action{"accept --only", 4, func(n *node) { n.accept(true) }},
		action{"decline", 3, (*node).decline},
		action{"retract", 4, (*node).retract},
		action{"rotate", 3, (*node).rotate},
		action{"replace a key", 2, (*node).replaceKey},
		action{"yield", 3, (*node).yield},
	)
}

// eitherRules founds some repositories under rules 2, and leaves the others to be upgraded.
func eitherRules(mode objects.Mode) func(*world, *objects.Genesis) {
	return func(w *world, g *objects.Genesis) {
		if w.oneIn(3) {
			g.Format = objects.Format2
		}
		inMode(mode)(w, g)
	}
}

// current returns an author with the key that signs for their account, as far as this node knows.
func (n *node) current(author authoring.Author) authoring.Author {
	i := slices.IndexFunc(n.authors, func(a authoring.Author) bool { return a.Name == author.Name })
	if i < 0 || len(n.laterKeys) == 0 {
		return author
	}
	author = n.authors[i]
	n.read(func(s *repo.Snapshot) {
		if later := n.laterKeys[must(s.Ledger()).Signer(author.Key())]; later != nil {
			author.Signer = later
		}
	})
	return author
}

func (w *world) newKey() objects.Signer {
	signer := objects.NewSigner(objects.Hash(fmt.Append(nil, len(w.laterKeys))))
	w.laterKeys[signer.Key()] = signer
	return signer
}

func (n *node) somePioneer() authoring.Author {
	return n.current(pick(n.world, n.authors[:len(n.genesis.Pioneers)]))
}

// someReviewer is mostly a pioneer, who is mostly trusted.
func (n *node) someReviewer() authoring.Author {
	if n.oneIn(4) {
		return n.author
	}
	return n.somePioneer()
}

// writing tries a command that writes, and lets the working tree follow.
func (n *node) writing(command func(*repo.Tx) error) bool {
	return n.carrying(func(tx *repo.Tx, w *workcopy.WorkingCopy) error {
		if err := command(tx); err != nil {
			return err
		}
		return n.follow(tx, w)
	})
}

// balances returns the balance of each account at the present time.
func (n *node) balances(s *repo.Snapshot) (balances []int64) {
	ledger := must(s.Ledger())
	ledger.Tick(n.now)
	for _, author := range n.authors {
		balances = append(balances, ledger.Balance(author.Key()))
	}
	return balances
}

func (n *node) upgrade() {
	for _, pioneer := range n.authors[:len(n.genesis.Pioneers)] {
		if n.oneIn(3) {
			continue
		}
		n.writing(func(tx *repo.Tx) error {
			files, balances := digestsOf(query.Main(tx.Snapshot)), n.balances(tx.Snapshot)
			if _, err := authoring.Upgrade(tx, pioneer); err != nil {
				return err
			}
			n.tell("by %s; under rules 2: %v", pioneer.Name, tx.UnderRules2())
			n.requireSame("an upgrade changed the files", files, digestsOf(query.Main(tx.Snapshot)))
			if got := n.balances(tx.Snapshot); !slices.Equal(got, balances) {
				n.t.Fatalf("an upgrade changed the balances from %v to %v", balances, got)
			}
			return nil
		})
	}
}

func (n *node) trust(kind objects.Kind) {
	giver, other := n.someReviewer(), n.current(pick(n.world, n.authors[1:]))
	n.tell("by %s, of %s", giver.Name, other.Name)
	n.writing(func(tx *repo.Tx) error {
		if _, err := authoring.Trust(tx, giver, kind, other.Key()); err != nil {
			return err
		}
		ledger := must(tx.Ledger())
		gives := slices.Contains(ledger.Trust(giver.Key()).Gives, ledger.AccountOf(other.Key()))
		if gives != (kind == objects.KindTrust) {
			n.t.Fatalf("the %s has no effect", kind)
		}
		return nil
	})
}

// propose lets the last author, who starts as a stranger, stack some commits. A peer hears of them.
func (n *node) propose() {
	n.author = n.current(n.authors[keyCount-1])
	n.carrying(n.follow)
	for range 1 + n.IntN(3) {
		n.edit()
		n.commit()
	}
	peer := n.peer()
	peer.author = peer.current(peer.author)
	peer.pull(n)
}

// someWaiting returns a commit of the queue, or now and then any, which may have been declined.
func (n *node) someWaiting(s *repo.Snapshot) objects.ID {
	if waiting := must(query.Waiting(s)); len(waiting) > 0 && !n.oneIn(6) {
		return pick(n.world, waiting).ID
	}
	return n.someCommit(s)
}

func (n *node) accept(only bool) {
	acceptor := n.someReviewer()
	n.writing(func(tx *repo.Tx) error {
		id := n.someWaiting(tx.Snapshot)
		n.tell("%s by %s", id.Short(), acceptor.Name)
		acceptance := authoring.Acceptance{Commits: []objects.ID{id}, Only: only}
		accept, change, err := authoring.Accept(tx, acceptor, acceptance)
		if err != nil {
			return err
		}
		n.tell("%s applies %.8s, and leaves %.8s", accept.ID.Short(), change.Commits, change.Left)
		if n.genesis.Mode == objects.ModeIdentity {
			if len(accept.Accepted) > 0 {
				n.t.Fatal("an accept applied something in an identity")
			}
			return nil
		}
		for _, id := range slices.Concat(change.Commits, change.Left) {
			// A proposal from before the upgrade is unmarked, and may pay for itself.
			e, want := must(tx.RequireEntry(id)), slices.Contains(change.Commits, id)
			if paid := e.PaidAt >= 0; paid != want && (want || e.Proposed) {
				n.t.Fatalf("after the accept, %s is paid for: %v", id.Short(), paid)
			}
		}
		n.checkAllOrNone(tx.Snapshot, accept.Accepted)
		return nil
	})
}

// checkAllOrNone checks the commits of one accept. Drafts, hidden commits and those that it resolves stay out.
func (n *node) checkAllOrNone(s *repo.Snapshot, positions []int) {
	applies := map[bool]objects.ID{}
	for _, e := range must(s.Entries(positions)) {
		v := must(s.Tree().Verdict(e.Position))
		resolved := v.State == merge.Resolved && slices.Contains(positions, v.Cause)
		if !e.Hidden && !resolved && must(s.ShapeOf(e.ID)).Branch == "" {
			applies[v.State == merge.Applied] = e.ID
		}
	}
	if len(applies) > 1 {
		n.t.Fatalf("an accept applies %s without %s", applies[true].Short(), applies[false].Short())
	}
}

func (n *node) decline() {
	reviewer := n.someReviewer()
	n.writing(func(tx *repo.Tx) error {
		id, before := n.someWaiting(tx.Snapshot), must(tx.Digest())
		secretIsDue := authoring.SecretIsDue(tx.Snapshot, reviewer) // Its reason must be sealed under a new one.
		n.tell("%s by %s", id.Short(), reviewer.Name)
		if _, err := authoring.Decline(tx, reviewer, []objects.ID{id}, "Not this"); err != nil {
			return err
		}
		isDeclined := func(d *query.Description) bool { return d.ID == id }
		if slices.ContainsFunc(must(query.Waiting(tx.Snapshot)), isDeclined) {
			n.t.Fatal("a declined commit is still in the queue")
		}
		if !secretIsDue && !slices.Equal(before, must(tx.Digest())) {
			n.t.Fatal("a decline changed the history")
		}
		return nil
	})
}

// retract has the author of some commit of the set retract it.
func (n *node) retract() {
	var target *query.Description
	n.read(func(s *repo.Snapshot) { target = must(query.Describe(s, n.someCommit(s))) })
	i := slices.IndexFunc(n.authors, func(a authoring.Author) bool { return a.Key() == target.Author })
	if i < 0 || target.InBag {
		return
	}
	author := n.current(n.authors[i])
	n.tell("%s by %s", target.ID.Short(), author.Name)
	n.writing(func(tx *repo.Tx) error {
		if _, err := authoring.Retract(tx, author, target.ID); err != nil {
			return err
		}
		if e := must(tx.RequireEntry(target.ID)); !e.Hidden || !e.Retracted {
			n.t.Fatal("a retracted commit is not hidden for good")
		}
		return nil
	})
}

func (n *node) rotate() {
	old, next := n.author, n.newKey()
	n.writing(func(tx *repo.Tx) error {
		account := must(tx.AccountOf(old.Key()))
		if _, _, err := authoring.Rotate(tx, old, next); err != nil {
			return err
		}
		if ledger := must(tx.Ledger()); ledger.Signer(account) != next.Key() || !ledger.Retired(old.Key()) {
			n.t.Fatal("a rotation did not change the signer")
		}
		n.author.Signer = next
		return nil
	})
}

func (n *node) replaceKey() {
	r := objects.Replacement{Account: pick(n.world, n.authors).Key(), Signer: n.newKey().Key()}
	n.tell("of %s, by %s", r.Account.Short(), r.Signer.Short())
	n.moveAndEndorse(func(p *community.Policy) error {
		p.Replace = []objects.Replacement{r}
		return nil
	})
}

// yield gives way to a peer. It is the one write that is meant to reorder.
func (n *node) yield() {
	peer := n.peer()
	n.use(func(r *repo.Repo) {
		options := transfer.Options{Dialer: transfer.Dialer{Options: n.options()}}
		id, report, err := transfer.YieldTo(n.t.Context(), r, refs.Remote{Name: peer.name, Address: peer.root()},
			n.author, options)
		n.tell("to %s: %s, %v", peer.name, id.Short(), err)
		if len(report.Evidence) > 0 {
			n.t.Fatal("a correct node was exposed")
		}
		if err != nil {
			n.requireRefusal(err)
		}
	})
	n.learnSecrets(peer)
	if !n.carrying(n.follow) {
		n.t.Fatal("following the history was refused")
	}
}

// learnSecrets gives a node the later secrets of another, as an invitation does. Every key sits at every
// node, so none is shut out here: tests/secrets covers who can unwrap what.
func (n *node) learnSecrets(from *node) {
	if n.secret == nil {
		return
	}
	var later []seal.Secret
	from.read(func(s *repo.Snapshot) { later = s.Ring().Later() })
	n.use(func(r *repo.Repo) { n.require(r.AddSecrets(later)) })
}

func orderOf(s *repo.Snapshot) map[objects.ID]int {
	positions := map[objects.ID]int{}
	for position := range s.Len() {
		positions[must(s.Entry(position)).ID] = position
	}
	return positions
}

// checkPastKept checks that a command which wrote operations left the earlier ones in their order. Rules 1
// cannot promise that of one that brings in proposals, which join the order where they were written.
func (n *node) checkPastKept(before map[objects.ID]int, bagged []objects.ID, s *repo.Snapshot) {
	after := orderOf(s)
	unmarked := func(id objects.ID) bool { return after[id] > 0 && !must(s.Find(id)).Proposed }
	if slices.ContainsFunc(bagged, unmarked) {
		return
	}
	for id, position := range before {
		if after[id] != position {
			n.t.Fatalf("the write moved %s, of its author's own past, from %d to %d", id.Short(), position, after[id])
		}
	}
}
