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
	// Dir is the folder that a relative path is resolved against.
	Dir string
	// Patience is the idle timeout: how long a peer may be silent. Zero means no limit.
	Patience time.Duration
	HTTP     *http.Client // by default, http.DefaultClient
	SSH      remote.SSH
	// Options are used to open a repository in a local folder.
	Options repo.Options
	// Swarm connects to a multiaddr. The caller supplies it, so that this package need not import
	// libp2p.
	Swarm func(target SwarmTarget, patience time.Duration) (remote.Conn, error)

	repository objects.ID // the id of the repository that is dialling; zero in a clone
}

func isURL(address string) bool { return strings.Contains(address, "://") }

// Resolve returns an address in the form that means the same from any folder.
func (d Dialer) Resolve(address string) (string, error) {
	if address == "" {
		return "", errors.New("the address is empty")
	}
	if u, err := url.Parse(address); err == nil && u.Scheme == "file" && u.Host == "" {
		address = filepath.FromSlash(u.Path)
		if len(address) > 1 && filepath.VolumeName(address[1:]) != "" {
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
	} else if shown := remote.Redact(address); err != nil && shown != address {
		// It seems to hold a password. If it were taken for a path, messages would show that.
		return "", problem.WithHint(fmt.Errorf("%q is not a URL", shown), "start it with http:// or https://")
	}
	return filepath.Abs(path)
}

// dial connects to a resolved address, by the transport that its form selects. The connection lasts
// until closer is closed. If the address is a local repository, caller is the name by which that
// repository sees this one.
func (d Dialer) dial(address, caller string) (conn remote.Conn, closer io.Closer, err error) {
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

// dialLocal connects to a bundle file, or to the repository in a folder.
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
