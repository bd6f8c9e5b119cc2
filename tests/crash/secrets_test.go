package crash

import (
	"errors"
	"fmt"
	"maps"
	"testing"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/seal"
	"fvc/internal/query/community"
	"fvc/internal/repo"
	"fvc/internal/workflow"
	"fvc/objects"
	"fvc/remote"
)

// newPrivateWorld has Alice here, and Bob far away, in a private repository with a third member.
func newPrivateWorld(t testing.TB) *world {
	w := &world{TB: t, dir: t.TempDir(), now: 1_800_000_000}
	w.hub, w.far, w.here = w.newNode("hub"), w.newNode("far"), w.newNode("here")
	g, secret := genesis(), seal.NewSecret()
	g.Name, g.Mode, g.Format, g.SecretCheck = "", objects.ModePrivate, objects.Format2, secret.Check()
	g.Pioneers = []objects.Key{bob.Key()}
	for _, n := range []*node{w.far, w.here} {
		options := n.options()
		options.Secret = secret
		_, err := repo.Create(n.root(), g, false, options)
		w.must(err)
	}
	w.must(w.far.setMembers(alice.Key(), bob.Key(), stranger.Key()))
	w.far.write(files{"page": "before\n"})
	w.must(w.far.commit(bob, "first"))
	w.must(w.here.call(w.far, remote.Pull))
	w.must(w.here.checkout(alice))
	return w
}

func (n *node) setMembers(keys ...objects.Key) error {
	return n.use(func(r *repo.Repo) error {
		return r.Update(func(tx *repo.Tx) error {
			_, err := authoring.MovePolicy(tx, bob, func(p *community.Policy) error {
				p.Members = keys
				return nil
			})
			return err
		})
	})
}

func (n *node) learnSecrets(author authoring.Author) error {
	return n.use(func(r *repo.Repo) error {
		_, err := workflow.LearnSecrets(r, nil, author.Key(), func() (objects.Signer, error) { return author, nil })
		return err
	})
}

// strikeEachStep runs command with a mishap at each of its steps in turn, and then expect.
func strikeEachStep(t *testing.T, prepare func(*world), command func(*world) error, expect func(*world, error)) {
	t.Parallel()
	w := newPrivateWorld(t)
	prepare(w)
	w.here.boot()
	w.must(command(w))
	for step := range w.here.disk.Steps() + 1 {
		for _, m := range mishapsAt(step + 1) {
			w := newPrivateWorld(labelled{t, fmt.Sprintf("step %d, %s", step+1, m.name)})
			prepare(w)
			failure := w.here.strike(m, step+1, func() error { return command(w) })
			w.here.expectWhole()
			expect(w, failure)
		}
	}
}

func TestLearningASecretMayFailAtEveryStep(t *testing.T) {
	strikeEachStep(t, func(w *world) {
		w.must(w.far.setMembers(alice.Key(), bob.Key()))
		w.far.write(files{"page": "after\n"})
		w.must(w.far.commit(bob, "second"))
		w.must(w.here.call(w.far, remote.Pull))
	}, func(w *world) error { return w.here.learnSecrets(alice) }, func(w *world, failure error) {
		if err := w.here.checkout(alice); failure != nil && errors.Is(err, history.ErrSealed) {
			w.must(errors.Join(w.here.learnSecrets(alice), w.here.checkout(alice)))
		} else {
			w.must(err)
		}
		if got := w.here.files(); !maps.Equal(got, w.far.files()) {
			w.Fatalf("the files are %q", got)
		}
		w.here.expectWhole()
	})
}

func TestStartingASecretMayFailAtEveryStep(t *testing.T) {
	remove := func(w *world) error { return w.here.setMembers(alice.Key(), bob.Key()) }
	strikeEachStep(t, func(*world) {}, remove, func(w *world, failure error) {
		if log, err := w.here.log(); err == nil && len(log) == 2 && failure != nil {
			w.must(remove(w))
		}
		w.here.write(files{"page": "after\n"})
		w.must(errors.Join(w.here.commit(alice, "second"), w.far.call(w.here, remote.Pull)))
		if err := w.far.checkout(bob); !errors.Is(err, history.ErrSealed) {
			w.Fatalf("the first secret alone gives %v", err)
		}
		w.must(errors.Join(w.far.learnSecrets(bob), w.far.checkout(bob)))
		if got := w.far.files(); got["page"] != "after\n" {
			w.Fatalf("the other member has %q", got)
		}
	})
}
