package sim

import (
	"slices"
	"strings"

	"fvc/objects"
	"fvc/remote"
)

// rules says which rules a simulated repository has, and how it comes by them.
type rules int

const (
	rules1 rules = iota
	upgraded
	foundedUnderRules2
)

func (r rules) String() string { return [...]string{"rules 1", "upgraded", "rules 2"}[r] }

// under sets the rules of a world that has no replica yet. To write the upgrade is left to the caller.
func (w *world) under(r rules) *world {
	w.rules = r
	if r == foundedUnderRules2 {
		w.genesis.Format = objects.Format2
	}
	return w
}

func (r *replica) write(author objects.Signer, h objects.Header) *objects.Operation {
	r.t.Helper()
	op := r.sign(author, h)
	r.mustAdmit(op)
	return op
}

func (r *replica) upgrade() {
	r.t.Helper()
	for _, pioneer := range r.pioneers {
		r.write(pioneer, objects.Header{Kind: objects.KindUpgrade})
	}
}

// propose writes a marked proposal for a new file, on top of other proposals.
func (r *replica) propose(author objects.Signer, path string, under ...objects.ID) objects.ID {
	h := r.draft(path, path+"\n")
	h.Format, h.Proposed, h.Parents = objects.Format2, true, r.history.Frontier().Parents(under...)
	op := r.sign(author, h)
	r.take(op.ID.String(), op)
	return op.ID
}

// accepting returns the header of an accept of some proposals.
func (r *replica) accepting(proposals ...objects.ID) objects.Header {
	slices.SortFunc(proposals, objects.ID.Compare)
	return objects.Header{
		Kind: objects.KindAccept, Accepted: proposals, Parents: r.history.Frontier().Parents(proposals...),
	}
}

func (r *replica) rotation(old objects.Key, next objects.Signer) objects.Header {
	consent := must(objects.SignConsent(r.history.ID(), old, next))
	return objects.Header{Kind: objects.KindRotate, Payee: next.Key(), Consent: consent}
}

// useRules2 has the first correct node write every new kind of operation during the storm, one after another,
// while the other goes on as before. It returns what checks a node afterwards.
func useRules2(correct []*replica, author, traitor objects.Signer) (expectOutcome func(*replica)) {
	r, founder := correct[0], correct[0].pioneers[0]
	friend, rotated, replaced, stranger := r.newKey(), r.newKey(), r.newKey(), r.newKey()
	var mistake *objects.Operation
	trust := func(kind objects.Kind, key objects.Signer) func() {
		return func() { r.write(founder, objects.Header{Kind: kind, Payee: key.Key()}) }
	}
	steps := []func(){
		func() {
			if r.rules == upgraded {
				r.upgrade()
			}
		},
		trust(objects.KindTrust, friend),
		trust(objects.KindTrust, traitor),
		func() {
			top := r.propose(stranger, "accepted", r.propose(stranger, "passed-over"))
			r.write(friend, r.accepting(top))
		},
		func() { mistake = r.commit(author, "password", "secret\n") },
		func() { r.write(friend, r.rotation(friend.Key(), rotated)) },
		func() { r.commit(rotated, "after-rotation", "new key\n") },
		func() { r.write(author, objects.Header{Kind: objects.KindRetract, Target: mistake.ID}) },
		trust(objects.KindWithdraw, traitor),
		func() {
			motion := r.genesis.Policy()
			motion.Replace = []objects.Replacement{{Account: friend.Key(), Signer: replaced.Key()}}
			r.write(founder, objects.Header{
				Kind: objects.KindPolicy, Format: objects.Format2, Target: r.history.ID(),
				Shape: must(r.store.Put(objects.ClassShape, motion.Encode())), Size: int64(len(motion.Encode())),
			})
		},
		func() { r.write(founder, objects.Header{Kind: objects.KindYield, Format: objects.Format2}) },
	}
	var schedule func(i int)
	schedule = func(i int) {
		if i < len(steps) {
			r.spawn(r.within(storm/12), func() { steps[i](); schedule(i + 1) })
		}
	}
	schedule(0)

	return func(node *replica) {
		ledger, files := must(node.history.Ledger()), node.files()
		if ledger.Version() != 2 || ledger.Signer(founder.Key()) != founder.Key() || ledger.Trusted(traitor.Key()) ||
			!ledger.Trusted(friend.Key()) || ledger.Signer(friend.Key()) != replaced.Key() {
			node.t.Errorf("%s has the wrong rules, trust or signers", node.name)
		}
		if files["accepted"] == "" || files["after-rotation"] == "" {
			node.t.Errorf("%s lacks honest work: %q", node.name, files)
		}
		for path := range files {
			if path == "password" || path == "passed-over" || strings.HasPrefix(path, "usurper") {
				node.t.Errorf("%s shows %s", node.name, path)
			}
		}
		if files["home"] == "" || must(node.history.Entry(1)).Hidden {
			node.t.Errorf("another key has retracted the founder's commit at %s", node.name)
		}
	}
}

var liesUnderRules2 = []lie{
	{"usurper", "", usurp},
	{"key-thief", remote.Suspected, stealKey},
}

// usurp sends every new kind of operation, soundly signed by a key that has no right to it.
func usurp(s setting, r *replica) *replica {
	usurper, founder := r.newKey(), r.pioneers[0].Key()
	proposal := r.propose(usurper, r.name)
	ops := []objects.ID{proposal}
	for _, h := range []objects.Header{
		{Kind: objects.KindUpgrade},
		{Kind: objects.KindTrust, Payee: s.traitor.Key()},
		{Kind: objects.KindWithdraw, Payee: founder},
		{Kind: objects.KindRetract, Target: r.order()[1]},
		{Kind: objects.KindYield, Format: objects.Format2},
		r.accepting(proposal),
		r.rotation(usurper.Key(), r.pioneers[0]),
	} {
		ops = append(ops, must(r.store.Put(objects.ClassOperation, r.sign(usurper, h).Encode())))
	}
	r.disguiseView = func(v remote.View) remote.View { return pushyView{v, ops} }
	return censor(s, r)
}

// stealKey rotates to a key that has not agreed.
func stealKey(s setting, r *replica) *replica {
	op := r.sign(s.traitor, r.rotation(s.traitor.Key(), r.newKey()))
	op.Payee = r.newKey().Key()
	op.ID = objects.Hash(op.Header.Encode())
	op.Signature = must(s.traitor.Sign(op.Claim(r.history.ID()).Message()))
	return r.claim(extraHead{op.ID, op.Encode()})
}
