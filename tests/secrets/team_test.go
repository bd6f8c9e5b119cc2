package secrets

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/history/objectio"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/query/community"
	"fvc/internal/repair"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/internal/workcopy"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(err error) { must(0, err) }

func keyNamed(name string) objects.Signer { return objects.NewSigner(objects.Hash([]byte(name))) }

// signsOnly is a key as ssh-agent holds it.
type signsOnly struct{ objects.Signer }

// team is a private repository with a hub that lacks the secret. Ann alone is on its council.
type team struct {
	*testing.T
	genesis *objects.Genesis
	first   *seal.Secret
	now     int64

	hub, ann, bob, cat *member
}

// member is someone's copy, and their key.
type member struct {
	*team
	objects.Signer
	repo *repo.Repo
}

func newTeam(t *testing.T) *team { return newTeamInFormat(t, objects.Format2) }

func newTeamInFormat(t *testing.T, format int) *team {
	t.Parallel()
	team := &team{T: t, first: seal.NewSecret(), now: 1_800_000_000}
	team.genesis = &objects.Genesis{
		Format: format, Mode: objects.ModePrivate, Rules: objects.DefaultRules(),
		Pioneers: []objects.Key{keyNamed("ann").Key()}, SecretCheck: team.first.Check(),
	}
	team.hub = team.newCopy(nil, nil)
	team.ann = team.newCopy(keyNamed("ann"), team.first)
	team.ann.add(keyNamed("bob").Key(), keyNamed("cat").Key())
	team.ann.commit("first", "before\n")
	team.ann.sync()
	team.bob, team.cat = team.join(keyNamed("bob")), team.join(keyNamed("cat"))
	return team
}

func (t *team) options() repo.Options { return repo.Options{Now: func() int64 { return t.now }} }

func (t *team) newCopy(key objects.Signer, secret *seal.Secret) *member {
	options := t.options()
	options.Secret = secret
	r := must(repo.Create(t.TempDir(), t.genesis, secret == nil, options))
	t.Cleanup(func() { check(r.Close()) })
	return &member{t, key, r}
}

// join clones the hub, with the first invitation and any later secrets.
func (t *team) join(key objects.Signer, later ...seal.Secret) *member {
	m := t.newCopy(key, t.first)
	m.exchange(t.hub, remote.Pull)
	m.learn(later...)
	_ = m.follow() // A member without the newest secret stays behind, which tests check.
	return m
}

func (m *member) snapshot() *repo.Snapshot { return must(m.repo.Snapshot()) }

func (m *member) exchange(peer *member, direction remote.Direction) {
	report := must(transfer.Exchange(m.Context(), m.repo, refs.Remote{Name: "peer", Address: peer.repo.Root()},
		direction, transfer.Options{Dialer: transfer.Dialer{Options: m.options()}}))
	if report.Pushed.Refused+report.Pulled.Refused > 0 {
		m.Fatalf("refused: %+v", report)
	}
}

func (m *member) learn(invited ...seal.Secret) int {
	signer := func() (objects.Signer, error) { return m.Signer, nil }
	return must(workflow.LearnSecrets(m.repo, invited, m.Key(), signer))
}

// follow returns why the working tree stays as it is, if it does.
func (m *member) follow() (behind error) {
	check(m.repo.Update(func(tx *repo.Tx) error {
		moved, err := workcopy.Follow(tx, m.Key())
		if err == nil {
			behind = moved.Behind
		}
		return err
	}))
	return behind
}

// sync exchanges with the hub, after which the working tree must be up to date.
func (m *member) sync() { check(m.trySync()) }

func (m *member) trySync() (behind error) {
	m.exchange(m.hub, remote.Pull|remote.Push)
	m.learn()
	return m.follow()
}

func (m *member) work(change func(*workcopy.WorkingCopy) error) error {
	_, err := workflow.UpdateTree(m.repo, func(_ *repo.Tx, w *workcopy.WorkingCopy) error { return change(w) })
	return err
}

func (m *member) write(path, text string) {
	check(os.WriteFile(filepath.Join(m.repo.Root(), path), []byte(text), 0o600))
}

func (m *member) tryCommit(path, text string) (id objects.ID, err error) {
	m.write(path, text)
	err = m.work(func(w *workcopy.WorkingCopy) error {
		made, err := w.Commit(authoring.Author{Signer: m.Signer}, workcopy.CommitOptions{Message: path, All: true})
		if err == nil {
			id = made.ID
		}
		return err
	})
	if err != nil {
		check(os.Remove(filepath.Join(m.repo.Root(), path)))
	}
	return id, err
}

func (m *member) commit(path, text string) objects.ID { return must(m.tryCommit(path, text)) }

func (m *member) update(change func(*repo.Tx) (*history.Entry, error)) (e *history.Entry) {
	check(m.repo.Update(func(tx *repo.Tx) (err error) {
		e, err = change(tx)
		return err
	}))
	return e
}

func (m *member) move(change func(*community.Policy) error) *history.Entry {
	return m.update(func(tx *repo.Tx) (*history.Entry, error) { return authoring.MovePolicy(tx, m.Signer, change) })
}

func (m *member) add(keys ...objects.Key) {
	m.move(func(p *community.Policy) error {
		p.Members = append(p.Members, keys...)
		return nil
	})
}

func (m *member) remove(other *member) *history.Entry {
	return m.move(func(p *community.Policy) error { return p.RemoveMembers(m.snapshot(), []objects.Key{other.Key()}) })
}

// signAsIs writes what fvc itself might not: an operation with any shape.
func (m *member) signAsIs(h objects.Header, shape []byte) (id objects.ID) {
	content := objectio.Memory{}
	if shape != nil {
		h.Shape, h.Size = must(content.Put(objects.ClassShape, shape)), h.Size+int64(len(shape))
	}
	if h.Kind == objects.KindCommit {
		text := (&objects.Text{Note: []byte("note")}).Encode()
		h.Text, h.Size = must(content.Put(objects.ClassText, text)), h.Size+int64(len(text))
	}
	check(m.repo.Update(func(tx *repo.Tx) error {
		h.Time, h.Parents = m.now, authoring.Parents(tx.Snapshot)
		op := must(tx.Sign(h, m.Signer))
		id = op.ID
		receipt := must(tx.Receive(repo.Batch{Operations: []*objects.Operation{op}, Content: content}))
		if len(receipt.Admitted) != 1 {
			return fmt.Errorf("not admitted: %+v", receipt)
		}
		return nil
	}))
	return id
}

// handOut writes a secret operation that claims to know of all removals, with wraps for some members.
func (m *member) handOut(secret *seal.Secret, to ...*member) *seal.Handout {
	s := m.snapshot()
	handout := &seal.Handout{Exclusions: must(s.SecretState()).Exclusions}
	handout.SetSecret(secret, nil)
	slices.SortFunc(to, func(a, b *member) int { return a.Key().Compare(b.Key()) })
	for _, other := range to {
		handout.Wraps = append(handout.Wraps, secret.WrapFor(s.ID(), other.Key(), seal.ReceivingKey{}))
	}
	m.signAsIs(objects.Header{Kind: objects.KindSecret}, handout.Encode())
	return handout
}

func (m *member) state(id objects.ID) query.State {
	return must(query.Describe(m.snapshot(), id)).State
}

func (m *member) expectFile(path, want string) {
	m.Helper()
	if got, _ := os.ReadFile(filepath.Join(m.repo.Root(), path)); string(got) != want {
		m.Errorf("%s holds %q, want %q", path, got, want)
	}
}

// expectShutOut checks that m, with all that the hub has, can neither read a commit nor write.
func (m *member) expectShutOut(commit objects.ID, path string) {
	m.Helper()
	behind := m.trySync()
	length := m.snapshot().Len()
	_, err := m.tryCommit("attempt", "text\n")
	refused := errors.Is(err, history.ErrSealed) || problem.NextStep(err).Code == problem.RetiredSigner
	if state := m.state(commit); state != query.StateSealed || !errors.Is(behind, history.ErrSealed) ||
		!refused || m.snapshot().Len() != length {
		m.Errorf("the commit is %s, a checkout says %v, and a commit %v", state, behind, err)
	}
	m.expectFile(path, "")
	m.expectFile("first", "before\n")
	m.expectWhole()
}

func (m *member) expectWhole() {
	m.Helper()
	v := must(repair.Verify(m.repo))
	if err := errors.Join(slices.Concat(v.Faults, v.SpareFaults, v.CacheFaults)...); err != nil {
		m.Errorf("verify finds: %v", err)
	}
}

// converge syncs some members until all have all, and expects them to compute the same.
func converge(members ...*member) {
	for _, m := range slices.Concat(members, members) {
		_ = m.trySync() // The first round may leave one behind.
	}
	want := must(members[0].snapshot().Digest())
	for i, m := range members {
		m.Helper()
		if got := must(m.snapshot().Digest()); !slices.Equal(got, want) || m.follow() != nil {
			m.Errorf("member %d computes %v, and the first %v; its tree: %v", i, got, want, m.follow())
		}
		m.expectWhole()
	}
}
