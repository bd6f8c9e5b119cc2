package reputation

import (
	"bytes"
	"testing"

	"fvc/objects"
)

// team is a test fixture: the ledger of a team whose pioneers are the keys 1 to 3.
type team struct {
	*testing.T
	*Ledger
	genesis *objects.Genesis
	ops     byte
}

func newTeam(t *testing.T) *team {
	g := &objects.Genesis{Mode: objects.ModeTeam, Pioneers: []objects.Key{{1}, {2}, {3}}, Rules: objects.DefaultRules()}
	return &team{T: t, Ledger: NewLedger(g), genesis: g}
}

// apply applies op. It also encodes and decodes the ledger, which must lose nothing.
func (t *team) apply(author byte, op Op) (objects.ID, Outcome) {
	t.ops++
	op.ID, op.Author = objects.ID{t.ops}, objects.Key{author}
	outcome, encoded := t.Apply(&op), t.Encode()
	decoded, err := DecodeLedger(t.genesis, encoded)
	if err != nil || !bytes.Equal(decoded.Encode(), encoded) {
		t.Fatalf("the ledger does not survive its encoding: %v", err)
	}
	t.Ledger = decoded
	return op.ID, outcome
}

func (t *team) motion(author byte, members ...objects.Key) objects.ID {
	policy := t.genesis.Policy()
	policy.Members = members
	id, _ := t.apply(author, Op{Kind: objects.KindPolicy, Target: t.Policy(), Policy: policy})
	return id
}

func (t *team) endorse(author byte, motion objects.ID) bool {
	_, outcome := t.apply(author, Op{Kind: objects.KindEndorse, Target: motion})
	return outcome.Enacted
}

func TestAMotionNeedsEveryPioneerOnce(t *testing.T) {
	team := newTeam(t)
	motion, rival := team.motion(1, objects.Key{1}, objects.Key{4}), team.motion(2, objects.Key{2})
	if team.endorse(1, motion) || team.endorse(2, motion) || team.endorse(2, motion) || team.endorse(4, motion) {
		t.Fatal("enacted without the third pioneer")
	}
	if !team.endorse(3, motion) || team.Policy() != motion {
		t.Fatal("not enacted by all three")
	}
	if team.endorse(1, rival) || team.endorse(3, rival) || len(team.Motions()) > 0 {
		t.Error("a motion outlived the policy that it was to replace")
	}
	for key, member := range map[byte]bool{1: true, 2: false, 4: true} {
		if _, outcome := team.apply(key, Op{Kind: objects.KindCommit}); outcome.Paid != member {
			t.Errorf("the commit of key %d: %+v", key, outcome)
		}
	}
}

func TestOneRejectionEndsAMotionThatNeedsAll(t *testing.T) {
	team := newTeam(t)
	motion := team.motion(1, objects.Key{1})
	team.apply(2, Op{Kind: objects.KindReject, Target: motion})
	if len(team.Motions()) > 0 {
		t.Error("it is still open")
	}
	team.motion(4, objects.Key{4})
	if len(team.Motions()) > 0 {
		t.Error("an outsider has opened a motion")
	}
}

func TestATeamsRepsNeverMove(t *testing.T) {
	team := newTeam(t)
	proposal, _ := team.apply(4, Op{Kind: objects.KindCommit})
	like := Op{Kind: objects.KindLike, Target: proposal, Payee: objects.Key{4}, Amount: 50}
	if _, outcome := team.apply(1, like); !outcome.Welcomed {
		t.Error("a member's like does not welcome")
	}
	commit, _ := team.apply(2, Op{Kind: objects.KindCommit})
	team.apply(1, Op{Kind: objects.KindDislike, Target: commit, Payee: objects.Key{2}, Amount: 3})
	team.Tick(10 * 24 * 3600)
	for key, want := range map[byte]int64{1: 30, 2: 30, 3: 30, 4: 0} {
		if got := team.Balance(objects.Key{key}); got != want {
			t.Errorf("key %d has %d", key, got)
		}
	}
	if team.Rewards() != 1 {
		t.Errorf("%d rewards count toward settling", team.Rewards())
	}
}
