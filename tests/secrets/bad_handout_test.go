package secrets

import (
	"errors"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

const pull = remote.Pull

// Each case writes a secret operation after Bob's removal that the others must not trust, or stop at.
func TestNoHandoutLetsARemovedMemberRead(t *testing.T) {
	secretOp := objects.Header{Kind: objects.KindSecret}
	for name, write := range map[string]func(*team){
		"garbage":                 func(t *team) { t.cat.signAsIs(secretOp, []byte("garbage")) },
		"the first secret again":  func(t *team) { t.cat.handOut(t.first, t.ann, t.cat) },
		"a wrap for the removed":  func(t *team) { t.cat.handOut(seal.NewSecret(), t.ann, t.bob, t.cat) },
		"a secret for nobody":     func(t *team) { t.cat.handOut(seal.NewSecret()) },
		"an earlier secret again": func(t *team) { t.cat.handOut(&t.bob.snapshot().Ring().Later()[0], t.ann, t.cat) },
		"wraps that hold nothing": func(t *team) {
			handout := t.cat.handOut(seal.NewSecret())
			handout.Wraps = []seal.Wrap{{Member: t.ann.Key()}}
			t.cat.signAsIs(secretOp, handout.Encode())
		},
		"by the removed, on a fork, claiming to know": func(t *team) {
			secret, handout := seal.NewSecret(), &seal.Handout{}
			handout.Exclusions = must(t.ann.snapshot().SecretState()).Exclusions
			handout.SetSecret(secret, nil)
			handout.Wraps = []seal.Wrap{secret.WrapFor(t.genesis.ID(), t.ann.Key(), seal.ReceivingKey{})}
			t.bob.signAsIs(secretOp, handout.Encode())
			t.bob.learn(*secret)
			t.bob.sync()
		},
		"the current secret beneath one that the removed has": func(t *team) {
			secret, handout := seal.NewSecret(), &seal.Handout{}
			handout.SetSecret(secret, t.cat.snapshot().Ring().Later())
			handout.Wraps = []seal.Wrap{secret.WrapFor(t.genesis.ID(), t.bob.Key(), seal.ReceivingKey{})}
			t.cat.signAsIs(secretOp, handout.Encode())
		},
	} {
		t.Run(name, func(t *testing.T) {
			team := newTeam(t)
			ann, bob, cat := team.ann, team.bob, team.cat
			ann.add(keyNamed("dan").Key())
			ann.remove(&member{Signer: keyNamed("dan")})
			converge(ann, bob, cat)
			ann.remove(bob)
			converge(ann, cat)
			write(team)
			cat.sync()
			ann.sync()
			id := ann.commit("plan", "after\n")
			converge(ann, cat)
			cat.expectFile("plan", "after\n")
			bob.expectShutOut(id, "plan")
		})
	}
}

func TestACommitThatNobodyCanOpenStopsTheOthersOnlyUntilItIsHidden(t *testing.T) {
	team := newTeam(t)
	ann, bob := team.ann, team.bob
	garbage := objects.Header{Kind: objects.KindCommit}
	void := bob.signAsIs(garbage, []byte("before any new secret"))
	bob.handOut(seal.NewSecret())
	sealed := bob.signAsIs(garbage, []byte("perhaps under the new secret"))
	_ = bob.trySync() // It only has to reach the hub.
	if behind := ann.trySync(); !errors.Is(behind, history.ErrSealed) || ann.state(void) != query.StateVoid ||
		ann.state(sealed) != query.StateSealed {
		t.Fatalf("the commits are %s and %s, and a checkout says %v", ann.state(void), ann.state(sealed), behind)
	}
	check(ann.repo.Update(func(tx *repo.Tx) error {
		_, err := authoring.Cast(tx, ann.Signer, authoring.Vote{Kind: objects.KindDislike, Target: sealed, Amount: 3})
		return err
	}))
	ann.remove(bob)
	id := ann.commit("plan", "after\n")
	converge(ann, team.cat)
	bob.expectShutOut(id, "plan")
}
