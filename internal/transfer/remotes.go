package transfer

import (
	"errors"
	"fmt"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/internal/proposals"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

// Remotes returns the named remotes, the oldest first, with what each was last
// known to hold.
func Remotes(r *repo.Repo) ([]refs.Remote, error) {
	s, err := r.Snapshot()
	if err != nil {
		return nil, err
	}
	remotes, err := s.Remotes()
	if err != nil || len(remotes) == 0 {
		return nil, err
	}
	peers, err := Node(r).Peers()
	for i := range remotes {
		remotes[i].Heads = []objects.ID{}
		for _, peer := range peers {
			if peer.Address == remote.Redact(remotes[i].Address) {
				remotes[i].Heads = peer.Heads
			}
		}
	}
	return remotes, err
}

// errNoRemote reports that a command needs a remote, and none is set.
var errNoRemote = errors.New("this repository has no remote")

// FindRemote returns the remote with the given name, or else an unsaved remote for that address. For
// an empty string it returns origin, or else the only remote.
func FindRemote(r *repo.Repo, nameOrAddress string, d Dialer) (refs.Remote, error) {
	s, err := r.Snapshot()
	if err != nil {
		return refs.Remote{}, err
	}
	remotes, err := s.Remotes()
	if err != nil {
		return refs.Remote{}, err
	}
	if i := IndexOfRemote(remotes, nameOrAddress); i >= 0 {
		return remotes[i], nil
	}
	switch origin := IndexOfRemote(remotes, refs.Origin); {
	case nameOrAddress != "":
		address, err := d.Resolve(nameOrAddress)
		return refs.Remote{Name: remote.Redact(nameOrAddress), Address: address}, err
	case origin >= 0:
		return remotes[origin], nil
	case len(remotes) == 1:
		return remotes[0], nil
	case len(remotes) == 0:
		return refs.Remote{}, problem.WithCode(errNoRemote, problem.NoRemote)
	}
	return refs.Remote{}, problem.WithCode(errors.New("there are several remotes, and none is origin"),
		problem.SeveralRemotes)
}

// IndexOfRemote returns the index of the remote with the given name, or -1.
func IndexOfRemote(remotes []refs.Remote, name string) int {
	return slices.IndexFunc(remotes, func(r refs.Remote) bool { return r.Name == name })
}

// AddRemote saves a remote under a new name. The address must come from Dialer.Resolve.
func AddRemote(r *repo.Repo, name, address string) error {
	return editRemotes(r, func(remotes []refs.Remote) ([]refs.Remote, error) {
		return append(remotes, refs.Remote{Name: name, Address: address}), checkNewRemoteName(remotes, name)
	})
}

// RenameRemote gives a remote another name.
func RenameRemote(r *repo.Repo, name, to string) error {
	return editRemote(r, name, func(remotes []refs.Remote, i int) ([]refs.Remote, error) {
		err := checkNewRemoteName(remotes, to)
		remotes[i].Name = to
		return remotes, err
	})
}

// MoveRemote changes the address of a remote. The address must come from Dialer.Resolve.
func MoveRemote(r *repo.Repo, name, address string) error {
	return editRemote(r, name, func(remotes []refs.Remote, i int) ([]refs.Remote, error) {
		remotes[i].Address = address
		return remotes, nil
	})
}

// RemoveRemote deletes a remote. Unless another has the same address, it also forgets what the peer
// cache knows about that address, such as that it is suspected.
func RemoveRemote(r *repo.Repo, name string) error {
	return editRemote(r, name, func(remotes []refs.Remote, i int) ([]refs.Remote, error) {
		return slices.Delete(remotes, i, i+1), nil
	})
}

// checkNewRemoteName returns an error if name is taken or invalid.
func checkNewRemoteName(remotes []refs.Remote, name string) error {
	if IndexOfRemote(remotes, name) >= 0 {
		return problem.WithCode(fmt.Errorf("there is a remote named %s already", name),
			problem.RemoteExists, name)
	}
	return refs.ValidName(name)
}

// editRemote calls edit with the list of remotes and the index of the named one, and saves the result.
// If no remote has the old address afterwards, the peer cache forgets it.
func editRemote(r *repo.Repo, name string, edit func([]refs.Remote, int) ([]refs.Remote, error)) error {
	var old string
	err := editRemotes(r, func(remotes []refs.Remote) ([]refs.Remote, error) {
		i := IndexOfRemote(remotes, name)
		if i < 0 {
			return nil, problem.WithCode(fmt.Errorf("there is no remote named %s", name), problem.NoSuchRemote)
		}
		old = remotes[i].Address
		remotes, err := edit(remotes, i)
		if slices.ContainsFunc(remotes, func(r refs.Remote) bool { return r.Address == old }) {
			old = ""
		}
		return remotes, err
	})
	if err != nil || old == "" {
		return err
	}
	return Node(r).Forget(old)
}

// editRemotes replaces the list of remotes with what edit returns, in one transaction.
func editRemotes(r *repo.Repo, edit func([]refs.Remote) ([]refs.Remote, error)) error {
	return r.Update(func(tx *repo.Tx) error {
		remotes, err := tx.Remotes()
		if err == nil {
			remotes, err = edit(remotes)
		}
		if err != nil {
			return err
		}
		return tx.SetRecord(repo.RemotesRecord, refs.EncodeRemotes(remotes))
	})
}

// Takers returns the remotes that are known to have one of the misdated proposals as a head. A sync
// with such a remote would bring the proposal back after it was redated.
func Takers(r *repo.Repo, misdated []*proposals.Proposal) ([]refs.Remote, error) {
	remotes, err := Remotes(r)
	return slices.DeleteFunc(remotes, func(peer refs.Remote) bool {
		return !slices.ContainsFunc(misdated, func(p *proposals.Proposal) bool {
			return slices.Contains(peer.Heads, p.ID)
		})
	}), err
}
