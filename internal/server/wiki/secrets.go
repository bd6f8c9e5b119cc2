package wiki

import (
	"fvc/internal/authoring"
	"fvc/internal/repo"
	"fvc/internal/user/identity"
)

// learnSecrets unwraps, with the operator's key, the new secrets that syncs have brought to a private wiki.
func (w *Wiki) learnSecrets() error {
	if !w.config.OperatorOnly {
		return nil
	}
	return w.secrets.Check(w.config.Repo, w.config.Operator.Signer)
}

// handOutSecret has the operator of a private wiki write the secret operation that must come before new
// content, if one is due. The request then sees the repository as it is afterwards.
func (r *request) handOutSecret() error {
	operator := r.wiki.config.Operator.Signer
	if !r.wiki.config.OperatorOnly || operator == nil || !authoring.SecretIsDue(r.state.Snapshot, operator) {
		return nil
	}
	if err := identity.Unlock(operator); err != nil { // It may ask for a passphrase, so it comes before the lock.
		return err
	}
	err := r.wiki.config.Repo.Update(func(tx *repo.Tx) error {
		_, err := authoring.BoxFor(tx, operator)
		return err
	})
	if err != nil {
		return err
	}
	if r.state, err = r.wiki.catalog.Present(); err != nil {
		return err
	}
	return r.seeAs(r.visitor)
}
