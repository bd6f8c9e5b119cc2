package repo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"fvc/internal/problem"
	"fvc/internal/seal"
	"fvc/objects"
)

// No command reads a spare copy until the other is lost, so only Verify can
// find one damaged in time.

// storeHeaderSize is that of each of the two copies that a store starts with.
const storeHeaderSize = 29

func checkHeaders(store io.ReaderAt) error {
	var both [2 * storeHeaderSize]byte
	if _, err := store.ReadAt(both[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if !bytes.Equal(both[:storeHeaderSize], both[storeHeaderSize:]) {
		return fmt.Errorf("%w: one of the two copies of its header is hurt", objects.ErrDamaged)
	}
	return nil
}

// checkSpares holds the files beside the store against what is in it.
func (s *Snapshot) checkSpares(v *Verification) {
	check := func(name string, want []byte) {
		if data, err := os.ReadFile(s.repo.Path(name)); errors.Is(err, fs.ErrNotExist) {
			v.AbsentSpares = append(v.AbsentSpares, Folder+"/"+name)
		} else if !bytes.Equal(data, want) && !isReadOnly(err) {
			v.SpareFaults = append(v.SpareFaults, fmt.Errorf("the spare copy in %s/%s is damaged", Folder, name))
		}
	}
	check(genesisFile, s.Genesis().Encode())
	if secret, _ := s.Secret(); secret != nil {
		check(secretFile, secret[:])
	}
}

// mendSpares is for a store that is whole.
func (r *Repo) mendSpares() error {
	return r.Update(func(tx *Tx) error {
		secret, err := tx.Secret()
		if err != nil {
			return err
		}
		return r.writeSpares(r.Path(""), tx.Genesis(), secret)
	})
}

// restoreSecret takes an invitation only if there was a secret here, so that one
// in the environment cannot open a hub.
func (m *mender) restoreSecret() error {
	genesis := m.tx.Genesis()
	if genesis.Mode != objects.ModePrivate {
		return nil
	}
	spare, _ := os.ReadFile(m.tx.repo.Path(secretFile))
	for _, data := range [][]byte{m.found.records[secretRecord], spare} {
		if len(data) == len(seal.Secret{}) && checkSecret(genesis, (*seal.Secret)(data), true) == nil {
			return m.keepSecret((*seal.Secret)(data))
		}
	}
	switch had := m.tx.hadSecret() || m.hadWorkingTree() || m.past.lostRecord(secretRecord) || m.earlier.LostSecret; {
	case !had || m.invitation == nil:
		m.LostSecret = had
		return nil
	case checkSecret(genesis, m.invitation, true) != nil:
		return problem.WithHint(checkSecret(genesis, m.invitation, true), "nothing was changed; ask a member of this one to run `fvc invite`")
	}
	return m.keepSecret(m.invitation)
}

func (m *mender) keepSecret(secret *seal.Secret) error {
	m.secret = secret
	m.tx.Unlock(secret)
	return m.tx.SetRecord(secretRecord, secret[:])
}
