package repair

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/repo"
	"fvc/objects"
)

// checkSpares compares the spare copies of the genesis and the secret with the store, and notes in v
// those that are absent or differ.
func checkSpares(s *repo.Snapshot, v *Verification) {
	check := func(name string, want []byte) {
		if data, err := os.ReadFile(s.Repo.Path(name)); errors.Is(err, fs.ErrNotExist) {
			v.AbsentSpares = append(v.AbsentSpares, repo.Folder+"/"+name)
		} else if !bytes.Equal(data, want) && !disk.IsReadOnly(err) {
			v.SpareFaults = append(v.SpareFaults, fmt.Errorf("the spare copy in %s/%s is damaged", repo.Folder, name))
		}
	}
	check(repo.GenesisFile, s.Genesis().Encode())
	if secret, _ := s.Secret(); secret != nil {
		check(repo.SecretFile, secret[:])
		checkSpareSecrets(s, v)
	}
}

// checkSpareSecrets checks that the spare copy has every secret that was made after the first. It may have
// more than the store, because it is written first.
func checkSpareSecrets(s *repo.Snapshot, v *Verification) {
	spare, err := s.Repo.SpareSecrets()
	inSpareCopy := lists.Set(spare)
	lacksSome := slices.ContainsFunc(s.Ring().Later(), func(secret seal.Secret) bool { return !inSpareCopy[secret] })
	if !lacksSome {
		return
	}
	name := repo.Folder + "/" + repo.LaterSecretsFile
	switch {
	case errors.Is(err, fs.ErrNotExist):
		v.AbsentSpares = append(v.AbsentSpares, name)
	case !disk.IsReadOnly(err):
		v.SpareFaults = append(v.SpareFaults, fmt.Errorf("the spare copy in %s is damaged", name))
	}
}

// rewriteSpares writes the spare copies again from the store, which must be intact.
func rewriteSpares(r *repo.Repo) error {
	return r.Update(func(tx *repo.Tx) error {
		secret, err := tx.Secret()
		if secret != nil {
			err = r.WriteSpareSecrets(tx.Ring().Later())
		}
		if err != nil {
			return err
		}
		return r.WriteSpares(tx.Genesis(), secret)
	})
}

// restoreSecret restores a private repository's secret from its record, its spare copy or the
// invitation. It uses the invitation only if this replica had the secret before. Otherwise an
// invitation that happens to be in the environment would let a hub read what it should only store.
func (b *rebuilder) restoreSecret() error {
	genesis := b.tx.Genesis()
	if genesis.Mode != objects.ModePrivate {
		return nil
	}
	spare, _ := os.ReadFile(b.tx.Repo.Path(repo.SecretFile))
	for _, data := range [][]byte{b.found.records[repo.SecretRecord], spare} {
		if len(data) == len(seal.Secret{}) && repo.CheckSecret(genesis, (*seal.Secret)(data), true) == nil {
			return b.keepSecret((*seal.Secret)(data))
		}
	}
	hadSecret := b.hadSecret()
	if !hadSecret || b.invitation == nil {
		b.LostSecret = hadSecret
		return nil
	}
	if err := repo.CheckSecret(genesis, b.invitation, true); err != nil {
		return problem.WithCode(err, problem.RepairWrongInvitation)
	}
	return b.keepSecret(b.invitation)
}

// hadSecret reports whether there is any sign that this replica had the secret before the damage.
func (b *rebuilder) hadSecret() bool {
	return b.tx.HadSecret() ||
		b.hadWorkingTree() || // Its files could not have been written without the secret.
		b.inventory.lostRecord(repo.SecretRecord) || // The cache's index lists a secret that was not recovered.
		b.earlier.LostSecret // The previous repair noted the loss.
}

// keepSecret stores the first secret, and the later ones that the old store or their spare copy has.
func (b *rebuilder) keepSecret(secret *seal.Secret) error {
	b.secret = secret
	spare, _ := b.tx.Repo.SpareSecrets() // A member's key can decrypt any missing one from history again.
	later := seal.NewRing(secret, append(seal.Split(b.found.records[repo.LaterSecretsRecord]), spare...)).Later()
	b.tx.History().Unlock(secret, later...)
	if len(later) > 0 {
		if err := b.tx.SetRecord(repo.LaterSecretsRecord, seal.Join(later)); err != nil {
			return err
		}
	}
	return b.tx.SetRecord(repo.SecretRecord, secret[:])
}
