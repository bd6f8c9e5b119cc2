package workflow

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"fvc/internal/authoring"
	"fvc/internal/history"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/seal"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

// LearnSecrets gives a private repository the later secrets that it lacks: those of an invitation, those
// that are wrapped for key, and those that these give access to. It calls signer only if there is
// something to unwrap, and holds no lock meanwhile. A key that cannot be used is only a warning. A copy
// without the first secret, such as a hub, learns none.
func LearnSecrets(
	r *repo.Repo, invited []seal.Secret, key objects.Key, signer func() (objects.Signer, error),
) (learnt int, err error) {
	s, err := r.Snapshot()
	if err != nil || s.Ring() == nil {
		return 0, err
	}
	handouts, err := s.Handouts()
	if err != nil {
		return 0, err
	}
	signer = sync.OnceValues(signer)
	ring := withOlder(s.Ring().With(invited...), handouts)
	failed := map[bool]error{} // by Wrap.Derived, so as to ask for a passphrase only once
	for _, handout := range slices.Backward(handouts) {
		wrap, found := handout.WrapOf(key)
		if !found || ring.Find(handout.Check) != nil || failed[wrap.Derived] != nil {
			continue
		}
		var secret *seal.Secret
		own, err := signer()
		if err == nil {
			secret, err = authoring.Unwrap(own, s.ID(), handout.Check, wrap)
		}
		failed[wrap.Derived] = err
		if secret != nil {
			ring = withOlder(ring.With(*secret), handouts)
		}
	}
	for _, derived := range []bool{true, false} {
		if err := failed[derived]; err != nil && !errors.Is(err, errors.ErrUnsupported) {
			r.Warn(fmt.Errorf("a new secret could not be unwrapped: %w", err))
		}
	}
	learnt = ring.Len() - s.Ring().Len()
	if learnt == 0 {
		return 0, nil
	}
	return learnt, r.AddSecrets(ring.Later())
}

// withOlder returns ring with all the secrets that its own give access to. It takes only those that a
// handout names as its own, so that a single operation cannot make every decryption slow.
func withOlder(ring *seal.Ring, handouts []history.Handout) *seal.Ring {
	lacking := map[seal.Check]bool{}
	for _, handout := range handouts {
		lacking[handout.Check] = ring.Find(handout.Check) == nil
	}
	var found []seal.Secret
	for _, handout := range handouts {
		secret := ring.Find(handout.Check)
		if secret == nil || !slices.ContainsFunc(handout.Older, func(c seal.Check) bool { return lacking[c] }) {
			continue
		}
		for _, older := range handout.OpenOlder(secret) {
			if check := older.Check(); lacking[check] {
				found, lacking[check] = append(found, older), false
			}
		}
	}
	if len(found) == 0 {
		return ring
	}
	return withOlder(ring.With(found...), handouts)
}

// Invitation returns what lets its holder read all that this copy can: the first secret, the newest, and
// any that the newest gives no access to.
func Invitation(s *repo.Snapshot) (string, error) {
	state, err := s.SecretState()
	if err != nil {
		return "", err
	}
	handouts, err := s.Handouts()
	if err != nil {
		return "", err
	}
	var later []seal.Secret
	first := s.Ring().First()
	reached := seal.NewRing(first, nil)
	for _, secret := range slices.Backward(state.Known) {
		if reached.Find(secret.Check()) == nil {
			later, reached = append(later, secret), withOlder(reached.With(secret), handouts)
		}
	}
	return first.Invitation(later...), nil
}

// learnSecrets unwraps the new secrets that a pull has brought for the user.
func (s *Sync) learnSecrets() error {
	if s.Direction&remote.Pull == 0 || s.Signer == nil {
		return nil
	}
	_, err := LearnSecrets(s.Repo, nil, s.Viewer, s.Signer)
	return err
}

// SecretWatch is LearnSecrets for a server, whose repository gets secret operations at any time. It tries
// its key once for each, so that a passphrase is not asked for again and again. The zero value is ready,
// and safe for concurrent use.
type SecretWatch struct {
	mu    sync.Mutex
	tried map[objects.ID]bool
}

// Check unwraps the secrets that have come for signer, which may be nil, since the last call.
func (w *SecretWatch) Check(r *repo.Repo, signer objects.Signer) error {
	s, err := r.Snapshot()
	if err != nil || s.Ring() == nil || signer == nil {
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	entries, err := s.Secrets()
	if err != nil || !slices.ContainsFunc(entries, func(e *history.Entry) bool { return !w.tried[e.ID] }) {
		return err
	}
	_, err = LearnSecrets(r, nil, signer.Key(), func() (objects.Signer, error) { return signer, nil })
	if err == nil {
		w.tried = lists.Set(lists.Map(entries, query.EntryID))
	}
	return err
}
