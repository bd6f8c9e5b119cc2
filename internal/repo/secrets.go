package repo

import (
	"os"
	"slices"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/seal"
	"fvc/objects"
)

const (
	// LaterSecretsRecord holds the secrets of a private repository other than its first, as seal.Join gives them.
	LaterSecretsRecord = "later secrets"
	// LaterSecretsFile, in Folder, is their spare copy, followed by its hash.
	LaterSecretsFile = "later-secrets"
)

// unlock gives the history the secrets that the store has.
func (s *Snapshot) unlock() error {
	first, err := s.Secret()
	if first == nil {
		return err
	}
	later, err := s.Record(LaterSecretsRecord)
	s.editable.Unlock(first, seal.Split(later)...)
	return err
}

// KeepNewSecret stores a secret that has just been made, so that nothing is sealed under it yet.
func (tx *Tx) KeepNewSecret(secret *seal.Secret) error {
	ring := tx.Ring().With(*secret)
	tx.History().Unlock(ring.First(), ring.Later()...)
	return tx.storeLaterSecrets(ring.Later())
}

func (tx *Tx) storeLaterSecrets(later []seal.Secret) error {
	if err := tx.SetRecord(LaterSecretsRecord, seal.Join(later)); err != nil {
		return err
	}
	return tx.Repo.WriteSpareSecrets(later)
}

// AddSecrets stores later secrets that came from elsewhere, and computes the cache again, since they may
// open commits that it took for void. A copy without the first secret takes none.
func (r *Repo) AddSecrets(secrets []seal.Secret) error {
	added := false
	err := r.Update(func(tx *Tx) error {
		if tx.Ring() == nil {
			return ErrNoSecret
		}
		later := tx.Ring().With(secrets...).Later()
		added = len(later) > len(tx.Ring().Later())
		if !added {
			return nil
		}
		if err := tx.storeLaterSecrets(later); err != nil {
			return err
		}
		// The cache must not pass this record. Then, even after a crash, the next to load it finds it stale.
		tx.cacheOutdated = true
		return nil
	})
	if err != nil || !added {
		return err
	}
	return r.RebuildCache()
}

// WriteSpareSecrets writes the spare copy of the later secrets, if there are any.
func (r *Repo) WriteSpareSecrets(later []seal.Secret) error {
	if len(later) == 0 {
		return nil
	}
	data := seal.Join(later)
	sum := objects.Hash(data)
	return disk.Replace(r.fs, r.Path(LaterSecretsFile), append(data, sum[:]...), 0o600)
}

// SpareSecrets returns the secrets in the spare copy, or none if it is damaged. It is written before the
// store, so it may have some more.
func (r *Repo) SpareSecrets() ([]seal.Secret, error) {
	data, err := os.ReadFile(r.Path(LaterSecretsFile))
	end := max(0, len(data)-len(objects.ID{}))
	if sum := objects.Hash(data[:end]); !slices.Equal(sum[:], data[end:]) {
		return nil, err
	}
	return seal.Split(data[:end]), err
}
