package authoring

import (
	"errors"
	"slices"

	"fvc/internal/history"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/repo"
	"fvc/objects"
)

// sealing is how a writer will seal new content. Choosing it changes nothing, so views stay valid until
// publish is called.
type sealing struct {
	box *seal.Box // nil unless the repository is private

	state  *history.SecretState // nil unless a secret operation must come first
	secret *seal.Secret         // what that operation hands out, or nil for a request
}

// chooseSealing returns the current secret's box, or that of a new one if signer may start one and must.
func chooseSealing(s *repo.Snapshot, signer objects.Signer) (sealing, error) {
	if s.Genesis().Mode != objects.ModePrivate {
		return sealing{}, nil
	}
	state, err := s.WritableSecrets()
	if err != nil {
		return sealing{}, err
	}
	mayHandOut := s.UnderRules2() && state.HasSigner(signer.Key())
	switch {
	case state.Current == nil && !mayHandOut:
		if err := requireCurrentSigner(s, signer.Key()); err != nil {
			return sealing{}, err
		}
		return sealing{}, history.ErrNoCurrentSecret
	case state.Current == nil:
		secret := seal.NewSecret()
		return sealing{secret.Box(), state, secret}, nil
	case !mayHandOut || state.Complete && !shouldPublishKey(state, signer):
		return sealing{box: state.Current.Box()}, nil
	case *state.Current == *s.Ring().First(): // That one travels only in invitations.
		return sealing{box: state.Current.Box(), state: state}, nil
	}
	return sealing{state.Current.Box(), state, state.Current}, nil
}

// publish writes the secret operation that must come before anything that s.box has sealed, if any must.
func (s sealing) publish(tx *repo.Tx, signer objects.Signer) (err error) {
	if s.state == nil {
		return nil
	}
	handout := &seal.Handout{}
	if handout.ReceivingKey, err = receivingKey(signer, tx.ID()); err != nil {
		return err
	}
	if s.secret != nil {
		isNewest := func(known seal.Secret) bool { return known == *s.secret }
		handout.SetSecret(s.secret, slices.DeleteFunc(slices.Clone(s.state.Known), isNewest))
		handout.Exclusions, s.state.Published[signer.Key()] = s.state.Exclusions, handout.ReceivingKey
		for _, member := range s.state.Signers {
			handout.Wraps = append(handout.Wraps, s.secret.WrapFor(tx.ID(), member, s.state.Published[member]))
		}
	}
	shape := handout.Encode()
	h := objects.Header{Kind: objects.KindSecret, Parents: Parents(tx.Snapshot), Size: int64(len(shape))}
	if h.Shape, err = tx.Put(objects.ClassShape, shape); err != nil {
		return err
	}
	if _, err = submit(tx, h, signer, false); err != nil {
		return err
	}
	if s.secret == nil || tx.Ring().Find(s.secret.Check()) != nil {
		return nil
	}
	return tx.KeepNewSecret(s.secret)
}

// BoxFor returns what signer seals new content with. In a private repository it first writes a secret
// operation if one is due, so the caller must choose parents and open views afterwards.
func BoxFor(tx *repo.Tx, signer objects.Signer) (*seal.Box, error) {
	s, err := chooseSealing(tx.Snapshot, signer)
	if err != nil {
		return nil, err
	}
	return s.box, s.publish(tx, signer)
}

// SecretIsDue reports whether BoxFor would write an operation.
func SecretIsDue(s *repo.Snapshot, signer objects.Signer) bool {
	chosen, _ := chooseSealing(s, signer) // Whoever goes on to write meets the same error.
	return chosen.state != nil
}

// handOutAfter starts a new secret, or hands the current one to a new member, if e has enacted a motion that
// calls for it. If signer cannot, as after their own removal, that is left to the next writer.
func handOutAfter(tx *repo.Tx, e *history.Entry, signer objects.Signer) error {
	if !e.Enacted || !SecretIsDue(tx.Snapshot, signer) {
		return nil
	}
	_, err := BoxFor(tx, signer)
	return err
}

// RequestSecret publishes signer's receiving key, which makes the next writer hand out the secrets again.
// It does nothing if no secret has been handed out since their last request.
func RequestSecret(tx *repo.Tx, signer objects.Signer) error {
	state, err := tx.SecretState()
	if err != nil {
		return err
	}
	handouts, err := tx.Handouts()
	if err != nil {
		return err
	}
	for _, handout := range slices.Backward(handouts) {
		if !handout.IsRequest() {
			break
		} else if handout.Signer == signer.Key() {
			return nil // It is still open.
		}
	}
	return sealing{state: state}.publish(tx, signer)
}

// LocalBox returns what seals content that is not meant to leave this copy, such as a stash. That needs no
// signature, so if there is no current secret it takes one that nobody else has.
func LocalBox(tx *repo.Tx) (*seal.Box, error) {
	box, err := tx.Box()
	if !errors.Is(err, history.ErrNoCurrentSecret) {
		return box, err
	}
	secret := seal.NewSecret()
	return secret.Box(), tx.KeepNewSecret(secret)
}

var errSecretChanged = problem.WithHint(
	errors.New("the repository's secret has changed since this was prepared"), "try again")

// requireCurrentSecret refuses a prepared commit that a key which has been excluded since could read.
func requireCurrentSecret(s *repo.Snapshot, p *Prepared) error {
	if s.Genesis().Mode != objects.ModePrivate || p.Header.Kind != objects.KindCommit {
		return nil
	}
	shape, err := p.Content.Get(objects.ClassShape, p.Header.Shape)
	if err != nil {
		return err
	}
	return requireSealedNow(s, shape)
}

// requireSealedNow returns an error unless some bytes are sealed as new content would be.
func requireSealedNow(s *repo.Snapshot, sealed []byte) error {
	box, err := s.Box()
	if err == nil && len(sealed) > 0 && box.Open(sealed) == nil {
		return errSecretChanged
	}
	return err
}
