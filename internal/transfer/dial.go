package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"fvc/internal/lib/problem"
	"fvc/internal/repo"
	"fvc/objects"
	"fvc/remote"
)

// Dialer turns addresses into connections.
type Dialer struct {
	// Dir is what a relative path starts from.
	Dir string
	// Patience is how long a peer may be silent. Zero is for ever.
	Patience time.Duration
	HTTP     *http.Client // by default, http.DefaultClient
	SSH      remote.SSH
	// Options are for opening another folder's repository.
	Options repo.Options
	// Swarm connects to a multiaddr. It is given, so that this package needs no libp2p.
	Swarm func(target SwarmTarget, patience time.Duration) (remote.Conn, error)

	repository objects.ID // the caller's; zero in a clone
}

func isURL(address string) bool { return strings.Contains(address, "://") }

// Resolve returns an address in the form that means the same from any folder.
func (d Dialer) Resolve(address string) (string, error) {
	if address == "" {
		return "", errors.New("the address is empty")
	}
	if u, err := url.Parse(address); err == nil && u.Scheme == "file" && u.Host == "" {
		if address = filepath.FromSlash(u.Path); len(address) > 1 && filepath.VolumeName(address[1:]) != "" {
			address = address[1:]
		}
	} else if isURL(address) || IsMultiaddr(address) {
		return strings.TrimSuffix(address, "/"), nil
	}
	path := address
	if !filepath.IsAbs(path) {
		path = filepath.Join(d.Dir, path)
	}
	if _, err := os.Stat(path); err != nil && remote.IsSSH(address) {
		return address, nil
	} else if shown := remote.Redact(address); err != nil && shown != address { // As a path it would be shown whole.
		return "", problem.WithHint(fmt.Errorf("%q is not a URL", shown), "start it with http:// or https://")
	}
	return filepath.Abs(path)
}

// dial connects to a resolved address. Each transport is one case here. The
// caller is how a folder's repository is told who is calling.
func (d Dialer) dial(address, caller string) (conn remote.Conn, owned io.Closer, err error) {
	switch scheme, _, _ := strings.Cut(address, "://"); {
	case scheme == "http" || scheme == "https":
		base, err := url.Parse(address)
		if err != nil || base.Host == "" {
			return nil, nil, problem.WithHint(fmt.Errorf("%q is not a URL", remote.Redact(address)),
				"write it as https://[USER:PASSWORD@]HOST[:PORT][/PATH]; in a login, "+
					"write / as %%2F, # as %%23, ? as %%3F, %% as %%25 and a space as %%20")
		}
		conn = remote.HTTP(cmp.Or(d.HTTP, http.DefaultClient), base, d.Patience)
	case IsMultiaddr(address):
		conn, err = d.dialSwarm(address)
	case remote.IsSSH(address):
		d.SSH.Patience = d.Patience
		conn, err = d.SSH.Dial(address)
	case isURL(address):
		err = problem.WithHint(fmt.Errorf("fvc does not speak %q", scheme),
			"an address is a folder, a bundle file, http://…, https://…, ssh://…, HOST:PATH or a multiaddr")
	default:
		return d.dialLocal(address, caller)
	}
	return conn, conn, err
}

func (d Dialer) dialLocal(path, caller string) (remote.Conn, io.Closer, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, problem.WithCode(fmt.Errorf("there is no repository or bundle at %s", path),
			problem.NothingAtPath)
	}
	if err != nil {
		return nil, nil, err
	}
	if info.Mode().IsRegular() {
		file, err := os.Open(path)
		return remote.Bundle(file), file, err
	}
	if filepath.Base(path) == repo.Folder {
		path = filepath.Dir(path)
	}
	other, err := repo.Open(path, d.Options)
	if err != nil {
		return nil, nil, err
	}
	return remote.Pipe(Node(other), caller), other, nil
}
