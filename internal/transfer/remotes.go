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

// FindRemote returns the remote that a user means by a name or an address. With
// neither, that is origin, or else the only one.
func FindRemote(r *repo.Repo, word string, d Dialer) (refs.Remote, error) {
	s, err := r.Snapshot()
	if err != nil {
		return refs.Remote{}, err
	}
	remotes, err := s.Remotes()
	if err != nil {
		return refs.Remote{}, err
	}
	if i := IndexOfRemote(remotes, word); i >= 0 {
		return remotes[i], nil
	}
	switch origin := IndexOfRemote(remotes, refs.Origin); {
	case word != "":
		address, err := d.Resolve(word)
		return refs.Remote{Name: remote.Redact(word), Address: address}, err
	case origin >= 0:
		return remotes[origin], nil
	case len(remotes) == 1:
		return remotes[0], nil
	case len(remotes) == 0:
		return refs.Remote{}, problem.WithCode(errNoRemote, problem.NoRemote)
	}
	return refs.Remote{}, problem.WithCode(errors.New("there are several remotes, and none is origin"), problem.SeveralRemotes)
}

func IndexOfRemote(remotes []refs.Remote, name string) int {
	return slices.IndexFunc(remotes, func(r refs.Remote) bool { return r.Name == name })
}

// AddRemote names a resolved address.
func AddRemote(r *repo.Repo, name, address string) error {
	return editRemotes(r, func(remotes []refs.Remote) ([]refs.Remote, error) {
		return append(remotes, refs.Remote{Name: name, Address: address}), freeRemoteName(remotes, name)
	})
}

// RenameRemote gives a remote another name.
func RenameRemote(r *repo.Repo, name, to string) error {
	return editRemote(r, name, func(remotes []refs.Remote, i int) ([]refs.Remote, error) {
		err := freeRemoteName(remotes, to)
		remotes[i].Name = to
		return remotes, err
	})
}

// MoveRemote gives a remote another resolved address.
func MoveRemote(r *repo.Repo, name, address string) error {
	return editRemote(r, name, func(remotes []refs.Remote, i int) ([]refs.Remote, error) {
		remotes[i].Address = address
		return remotes, nil
	})
}

// RemoveRemote forgets a remote, and any suspicion of it.
func RemoveRemote(r *repo.Repo, name string) error {
	return editRemote(r, name, func(remotes []refs.Remote, i int) ([]refs.Remote, error) {
		return slices.Delete(remotes, i, i+1), nil
	})
}

func freeRemoteName(remotes []refs.Remote, name string) error {
	if IndexOfRemote(remotes, name) >= 0 {
		return problem.WithCode(fmt.Errorf("there is a remote named %s already", name),
			problem.RemoteExists, name)
	}
	return refs.ValidName(name)
}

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

// Takers returns the remotes that have taken any of misdated, and would bring it back.
func Takers(r *repo.Repo, misdated []*proposals.Proposal) ([]refs.Remote, error) {
	remotes, err := Remotes(r)
	return slices.DeleteFunc(remotes, func(peer refs.Remote) bool {
		return !slices.ContainsFunc(misdated, func(p *proposals.Proposal) bool { return slices.Contains(peer.Heads, p.ID) })
	}), err
}
