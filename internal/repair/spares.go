package repair

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/seal"
	"fvc/internal/repo"
	"fvc/objects"
)

// checkSpares holds the files beside the store against what is in it.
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
	}
}

// mendSpares is for a store that is whole.
func mendSpares(r *repo.Repo) error {
	return r.Update(func(tx *repo.Tx) error {
		secret, err := tx.Secret()
		if err != nil {
			return err
		}
		return r.WriteSpares(tx.Genesis(), secret)
	})
}

// restoreSecret takes an invitation only if there was a secret here, so that one
// in the environment cannot open a hub.
func (m *mender) restoreSecret() error {
	genesis := m.tx.Genesis()
	if genesis.Mode != objects.ModePrivate {
		return nil
	}
	spare, _ := os.ReadFile(m.tx.Repo.Path(repo.SecretFile))
	for _, data := range [][]byte{m.found.records[repo.SecretRecord], spare} {
		if len(data) == len(seal.Secret{}) && repo.CheckSecret(genesis, (*seal.Secret)(data), true) == nil {
			return m.keepSecret((*seal.Secret)(data))
		}
	}
	switch had := m.tx.HadSecret() || m.hadWorkingTree() || m.past.lostRecord(repo.SecretRecord) || m.earlier.LostSecret; {
	case !had || m.invitation == nil:
		m.LostSecret = had
		return nil
	case repo.CheckSecret(genesis, m.invitation, true) != nil:
		return problem.WithCode(repo.CheckSecret(genesis, m.invitation, true), problem.RepairWrongInvitation)
	}
	return m.keepSecret(m.invitation)
}

func (m *mender) keepSecret(secret *seal.Secret) error {
	m.secret = secret
	m.tx.History().Unlock(secret)
	return m.tx.SetRecord(repo.SecretRecord, secret[:])
}
