package secrets

import (
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/history/policy"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
)

// ciphertexts returns every encrypted piece that a copy holds, with what sort of thing it is part of.
func ciphertexts(m *member) map[string]string {
	found, s := map[string]string{}, m.snapshot()
	add := func(class objects.Class, data []byte) {
		switch motion, err := objects.DecodePolicy(data); {
		case class == objects.ClassText:
			text := objectio.DecodeText(data)
			found[string(text.Note)], found[string(text.Tail)] = "note", "tail"
		case class == objects.ClassChunk:
			found[string(data)] = "chunk"
		case class == objects.ClassShape && err == nil:
			found[string(motion.Paths)] = "rules"
		case class == objects.ClassShape:
			found[string(data)] = "shape"
		}
	}
	check(s.Store.Scan(func(item objects.Item) error {
		add(item.Class, item.Data)
		return item.Damage
	}))
	for _, p := range must(s.Bag.All()) {
		for name, data := range p.Content {
			add(name.Class, data)
		}
	}
	delete(found, "")
	return found
}

// readableSince returns the sorts of the pieces that are new since before, and that a ring opens.
func readableSince(before, now map[string]string, ring *seal.Ring) (sorts []string) {
	for sealed, sort := range now {
		if before[sealed] == "" && ring.Open([]byte(sealed)) != nil {
			sorts = append(sorts, sort)
		}
	}
	slices.Sort(sorts)
	return slices.Compact(sorts)
}

func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return string(data)
}

func (m *member) aggregate(pattern string) *history.Entry {
	return m.move(func(p *community.Policy) error {
		p.Conflicts = append(p.Conflicts, policy.ConflictRule{Pattern: pattern, Conflict: policy.Aggregation})
		return nil
	})
}

func (m *member) invitedSecrets() []seal.Secret {
	_, later, err := seal.ReadInvitation(must(workflow.Invitation(m.snapshot())))
	check(err)
	return later
}

func TestARemovedMemberOpensNothingOnTheHub(t *testing.T) {
	team := newTeam(t)
	ann, bob, cat := team.ann, team.bob, team.cat
	ann.commit("large", noise(300_000))
	ann.aggregate("*.txt")
	ann.remove(bob)
	ann.sync()
	before := ciphertexts(team.hub)

	cat.sync()
	id := cat.commit("plan", "after\n")
	cat.commit("large again", noise(300_000))
	cat.update(func(tx *repo.Tx) (*history.Entry, error) {
		return authoring.Tag(tx, authoring.Author{Signer: cat.Signer}, "v1", "tagged", id)
	})
	cat.sync()
	ann.sync()
	ann.add(keyNamed("dan").Key())
	ann.sync()
	guest := team.join(keyNamed("guest"), ann.invitedSecrets()...)
	guest.expectFile("plan", "after\n")
	proposal := guest.commit("idea", "proposed\n")
	guest.sync()

	bob.expectShutOut(id, "plan")
	now := ciphertexts(team.hub)
	if sorts := readableSince(before, now, bob.snapshot().Ring()); len(sorts) > 0 {
		t.Errorf("the removed member reads: %q", sorts)
	}
	want := []string{"chunk", "note", "rules", "shape", "tail"}
	if sorts := readableSince(before, now, ann.snapshot().Ring()); !slices.Equal(sorts, want) {
		t.Errorf("a member reads %q, want %q", sorts, want)
	}

	ann.sync()
	var remarks []*objects.Remark
	check(ann.repo.Update(func(tx *repo.Tx) (err error) {
		remarks, err = authoring.Decline(tx, ann.Signer, []objects.ID{proposal}, "reason")
		return err
	}))
	if body := remarks[0].Body; bob.snapshot().Ring().Open(body) != nil ||
		string(cat.snapshot().Ring().Open(body)) != "reason" {
		t.Error("the reason of a decline is not for the members alone")
	}
	if team.hub.snapshot().Ring() != nil {
		t.Error("the hub has a secret")
	}
	team.hub.expectWhole()
}

func TestACommitOnAnOldWorkingTreeUsesTheNewSecret(t *testing.T) {
	team := newTeam(t)
	team.ann.remove(team.bob)
	team.ann.sync()
	team.cat.exchange(team.hub, pull)
	team.cat.learn()
	id := team.cat.commit("plan", "after\n")
	team.cat.sync()
	team.bob.expectShutOut(id, "plan")
}

func TestAMemberWhoMovesTheirOwnRemovalKnowsNoNewSecret(t *testing.T) {
	team := newTeam(t)
	ann, bob := team.ann, team.bob
	ann.move(func(p *community.Policy) error {
		p.Members = slices.DeleteFunc(p.Members, func(key objects.Key) bool { return key == ann.Key() })
		p.Council.Keys = []objects.Key{bob.Key()}
		return nil
	})
	if _, err := ann.tryCommit("farewell", "text\n"); !errors.Is(err, history.ErrNoCurrentSecret) {
		t.Errorf("a commit before there is a new secret gives %v", err)
	}
	ann.sync()
	bob.sync()

	before := ciphertexts(bob)
	bob.write("draft", "stashed\n")
	check(bob.work(func(w *workcopy.WorkingCopy) error {
		_, err := w.Stash("", workcopy.TakeUntracked)
		return err
	}))
	if sorts := readableSince(before, ciphertexts(bob), ann.snapshot().Ring()); len(sorts) > 0 {
		t.Errorf("the removed member could read a stash's %q", sorts)
	}
	id := bob.commit("plan", "after\n")
	check(bob.work(func(w *workcopy.WorkingCopy) error {
		_, err := w.Unstash(0, false)
		return err
	}))
	bob.expectFile("draft", "stashed\n")
	converge(bob, team.cat)
	team.cat.expectFile("plan", "after\n")
	ann.expectShutOut(id, "plan")
}

func TestInvitationsAndLaterMembers(t *testing.T) {
	team := newTeam(t)
	ann := team.ann
	ann.remove(team.bob)
	ann.commit("second", "2\n")
	stale := ann.invitedSecrets()
	ann.remove(team.cat)
	ann.commit("third", "3\n")
	ann.add(keyNamed("dan").Key())
	ann.sync()
	if later := ann.invitedSecrets(); len(later) != 1 || slices.Equal(later, stale) {
		t.Errorf("the invitation has %d later secrets, or the old ones", len(later))
	}
	for _, m := range []*member{team.join(keyNamed("dan")), team.join(keyNamed("guest"), ann.invitedSecrets()...)} {
		m.expectFile("second", "2\n")
		m.expectFile("third", "3\n")
	}
	late := team.join(keyNamed("guest"), stale...)
	late.expectFile("first", "")
	late.learn(ann.invitedSecrets()...)
	check(late.follow())
	late.expectFile("third", "3\n")
}

// Only one of two concurrent motions stands, so the other's member must get back in.
func TestConcurrentRemovals(t *testing.T) {
	team := newTeam(t)
	bob, cat := team.bob, team.cat
	one, other := team.ann, team.join(keyNamed("ann"))
	one.remove(bob)
	one.commit("one", "1\n")
	other.remove(cat)
	other.commit("other", "2\n")
	converge(one, other)
	stays, leaves := bob, cat
	if state := must(one.snapshot().SecretState()); state.HasSigner(cat.Key()) {
		stays, leaves = cat, bob
	}
	id := one.commit("plan", "after\n")
	converge(one, other, stays)
	stays.expectFile("one", "1\n")
	stays.expectFile("other", "2\n")
	leaves.expectShutOut(id, "plan")
}

func TestWorkUnderTheSecretOfAMemberWhoIsRemovedMeanwhile(t *testing.T) {
	team := newTeam(t)
	ann, bob, cat := team.ann, team.bob, team.cat
	ann.add(keyNamed("dan").Key())
	ann.remove(&member{Signer: keyNamed("dan")})
	converge(ann, bob, cat)
	bob.handOut(seal.NewSecret(), ann, bob, cat)
	cat.exchange(bob, pull)
	cat.learn()
	cat.commit("meanwhile", "kept\n")
	ann.remove(bob)
	converge(ann, cat)
	id := cat.commit("plan", "after\n")
	cat.sync()
	guest := team.join(keyNamed("guest"), cat.invitedSecrets()...)
	guest.expectFile("meanwhile", "kept\n")
	guest.expectFile("plan", "after\n")
	bob.expectShutOut(id, "plan")
}

func TestAKeyThatCanOnlySign(t *testing.T) {
	team := newTeam(t)
	ann, bob, cat := team.ann, team.bob, team.cat
	ann.add(keyNamed("dan").Key())
	ann.sync()
	writer, reader := cat, team.join(signsOnly{keyNamed("dan")})
	writer.Signer = signsOnly{writer.Signer}
	writer.commit("early", "publishes a key\n")
	converge(writer, ann)
	ann.remove(bob)
	id := ann.commit("plan", "after\n")
	converge(ann, writer)
	writer.expectFile("plan", "after\n")

	reader.expectShutOut(id, "plan")
	length := reader.snapshot().Len()
	for range 2 {
		check(reader.repo.Update(func(tx *repo.Tx) error { return authoring.RequestSecret(tx, reader.Signer) }))
	}
	if written := reader.snapshot().Len() - length; written != 1 {
		t.Errorf("asking twice wrote %d operations", written)
	}
	_ = reader.trySync() // It stays behind until its request is answered.
	ann.sync()
	ann.commit("next", "hands it out\n")
	converge(ann, reader)
	reader.expectFile("plan", "after\n")
}

func TestAKeyIsAskedForOnlyIfThereIsSomethingToUnwrap(t *testing.T) {
	team := newTeam(t)
	team.ann.remove(team.bob)
	team.ann.sync()
	asks := func(m *member) (n int) {
		m.exchange(team.hub, pull)
		must(workflow.LearnSecrets(m.repo, nil, m.Key(), func() (objects.Signer, error) {
			n++
			return m.Signer, nil
		}))
		return n
	}
	team.hub.Signer = team.ann.Signer
	got := []int{asks(team.cat), asks(team.cat), asks(team.bob), team.hub.learn()}
	if !slices.Equal(got, []int{1, 0, 0, 0}) {
		t.Errorf("a member, the same again, a removed one and a hub: %v", got)
	}
}

func TestARemovalBeforeTheUpgrade(t *testing.T) {
	team := newTeamInFormat(t, 0)
	ann := team.ann
	ann.remove(team.bob)
	ann.commit("old", "under rules 1\n")
	if n := len(must(ann.snapshot().Secrets())); n != 0 {
		t.Fatalf("rules 1 have %d secret operations", n)
	}
	converge(ann, team.bob)
	ann.signAsIs(objects.Header{Kind: objects.KindUpgrade}, nil)
	id := ann.commit("plan", "after\n")
	converge(ann, team.cat)
	team.bob.expectShutOut(id, "plan")
}

func TestAReplacedKeyIsShutOut(t *testing.T) {
	team := newTeam(t)
	ann, fresh := team.ann, keyNamed("bob's new key")
	inForce, _, err := community.CurrentPolicy(ann.snapshot())
	check(err)
	motion := objects.Policy{Members: inForce.Members, Council: inForce.Council,
		Replace: []objects.Replacement{{Account: team.bob.Key(), Signer: fresh.Key()}}}
	ann.signAsIs(objects.Header{Kind: objects.KindPolicy, Format: objects.Format2, Target: inForce.ID}, motion.Encode())
	id := ann.commit("plan", "after\n")
	converge(ann, team.cat)
	team.join(fresh).expectFile("plan", "after\n")
	team.bob.expectShutOut(id, "plan")
}

func TestAPreparedCommitIsRefusedAfterARemoval(t *testing.T) {
	team := newTeam(t)
	ann := team.ann
	spec := authoring.CommitSpec{Edits: []authoring.Edit{{Path: "plan", Open: authoring.BytesOf([]byte("text\n"))}}}
	submit := func(p *authoring.Prepared) error {
		return ann.repo.Update(func(tx *repo.Tx) error {
			_, _, err := authoring.SubmitOwn(tx, p, ann.Signer)
			return err
		})
	}
	prepare := func() *authoring.Prepared {
		return must(authoring.PrepareCommit(ann.snapshot(), ann.Key(), nil, query.Main(ann.snapshot()), spec))
	}
	early := prepare()
	ann.remove(team.bob)
	if submit(early) == nil {
		t.Error("it was taken under the old secret")
	}
	check(submit(prepare()))
}

func TestTheOrderOfArrivalDoesNotMatter(t *testing.T) {
	team := newTeam(t)
	ann, cat := team.ann, team.cat
	ann.remove(team.bob)
	ann.aggregate("*.txt")
	ann.commit("first", "after\n")
	ann.sync()
	cat.exchange(team.hub, pull)
	if !errors.Is(cat.follow(), history.ErrSealed) || community.PolicyFault(cat.snapshot()) != nil {
		t.Errorf("before it unwraps, a copy says %v and %v", cat.follow(), community.PolicyFault(cat.snapshot()))
	}
	early := team.newCopy(keyNamed("guest"), team.first)
	early.learn(ann.invitedSecrets()...)
	converge(ann, cat, early)
	check(os.RemoveAll(cat.repo.Path(repo.CacheFolder)))
	converge(ann, cat)
	cat.expectFile("first", "after\n")
}

func TestARotatedMemberGetsASecretFromTheNextWriter(t *testing.T) {
	team := newTeam(t)
	ann, cat, fresh := team.ann, team.cat, keyNamed("cat's new key")
	ann.remove(team.bob)
	ann.commit("second", "2\n")
	converge(ann, cat)
	cat.update(func(tx *repo.Tx) (*history.Entry, error) {
		rotation, _, err := authoring.Rotate(tx, cat.Signer, fresh)
		return rotation, err
	})
	converge(cat, ann)
	ann.commit("plan", "after\n")
	ann.sync()
	rotated := team.join(fresh)
	rotated.expectFile("second", "2\n")
	rotated.expectFile("plan", "after\n")
}
