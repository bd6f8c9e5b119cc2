// Package identity keeps the user's Ed25519 keys, as OpenSSH files in the keys
// folder of their fvc home, and signs with them.
package identity

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

// DefaultName names the key that is used when nothing picks another.
const DefaultName = "default"

var (
	// ErrNotFound reports a name that no key has.
	ErrNotFound = errors.New("no such key")
	// ErrNoneYet reports that the user has no default key, so one may be made.
	ErrNoneYet = errors.New("there is no default key yet")
	// errExists reports a name that a key has already.
	errExists = errors.New("the name is taken")
)

// DefaultHome returns the folder for keys and settings when FVC_HOME is unset.
func DefaultHome() (string, error) {
	config, err := os.UserConfigDir()
	if err != nil {
		return "", problem.WithHint(fmt.Errorf("finding a folder for keys and settings: %w", err),
			"set FVC_HOME to a folder of your own")
	}
	return filepath.Join(config, "fvc"), nil
}

// Keyring is the keys in one home. Only New, Ensure, Import and KeepInUse write anything.
type Keyring struct {
	FS   disk.FS
	Home string
	// AgentSocket is the path of an ssh-agent's socket or Windows pipe, as in
	// SSH_AUTH_SOCK. If it is empty, no agent is tried.
	AgentSocket string
}

// Kind says where the private half of a key is.
type Kind string

// The kinds of key.
const (
	Plain      Kind = "plain"     // in the file
	Encrypted  Kind = "encrypted" // in the file, under a passphrase
	PublicOnly Kind = "agent"     // in an ssh-agent
)

// Info describes a key file.
type Info struct {
	Name string
	Path string
	Key  objects.Key
	Kind Kind
	// Exposed is set if other users have access to a file with a private key.
	Exposed bool
	// Err is set by List for a file that cannot be used. Key and Kind are then zero.
	Err error
}

// Warning returns what to tell the user about the key file, or "".
func (i Info) Warning() string {
	if !i.Exposed {
		return ""
	}
	return fmt.Sprintf("other users can read or change the key %s; run: chmod 600 %q", i.Name, i.Path)
}

func (k Keyring) dir() string { return filepath.Join(k.Home, "keys") }

func (k Keyring) load(name string) (Info, keyFile, error) {
	info := Info{Name: name}
	if err := CheckName(name); err != nil {
		return info, keyFile{}, err
	}
	info.Path = filepath.Join(k.dir(), name)
	data, mode, err := readRegular(info.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return info, keyFile{}, problem.WithCode(fmt.Errorf("%w: %s is not in %s", ErrNotFound, name, k.dir()),
			problem.NoSuchKey, name)
	}
	if err != nil {
		return info, keyFile{}, problem.WithHint(fmt.Errorf("reading the key %s: %w", name, err),
			"make it a file that you can read")
	}
	file, err := parseKeyFile(data)
	if err != nil {
		return info, keyFile{}, fmt.Errorf("%s: %w", info.Path, err)
	}
	info.Key, info.Kind = file.public, file.kind
	// Windows has access lists instead, of which a mode says nothing.
	info.Exposed = mode&0o066 != 0 && file.kind != PublicOnly && runtime.GOOS != "windows"
	return info, file, nil
}

// readRegular refuses anything but a file, since opening a FIFO would hang.
func readRegular(path string) ([]byte, fs.FileMode, error) {
	stat, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !stat.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s is not a file", path)
	}
	data, err := os.ReadFile(path)
	return data, stat.Mode(), err
}

// Info describes the named key. It never needs the passphrase.
func (k Keyring) Info(name string) (Info, error) {
	info, _, err := k.load(name)
	return info, err
}

// Public returns the named public key. It never needs the passphrase.
func (k Keyring) Public(name string) (objects.Key, error) {
	info, err := k.Info(name)
	return info.Key, err
}

// Export returns the named key as an OpenSSH file. An encrypted key stays
// encrypted, and one that lives in an agent gives its public line.
func (k Keyring) Export(name string) ([]byte, error) {
	_, file, err := k.load(name)
	return file.openSSH, err
}

// List describes every key, in order of name. One damaged key hides no others, and
// a file that is plainly no key is left out.
func (k Keyring) List() ([]Info, error) {
	entries, err := os.ReadDir(k.dir())
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, problem.WithHint(fmt.Errorf("listing keys: %w", err), "set FVC_HOME to a folder that you can read")
	}
	var infos []Info
	for _, entry := range entries {
		if entry.IsDir() || CheckName(entry.Name()) != nil {
			continue
		}
		info, err := k.Info(entry.Name())
		info.Err = err
		if err == nil || !isStray(info.Path) {
			infos = append(infos, info)
		}
	}
	return infos, nil
}

// Default returns the name of the key to sign with: configured if it is not
// empty, else DefaultName, else the only key, else the one that KeepInUse recorded. If that key is missing,
// its name comes with ErrNotFound where it was configured, and ErrNoneYet otherwise.
// A damaged key may be the one that is meant, so it gives its own error instead.
func (k Keyring) Default(configured string) (string, error) {
	if configured != "" {
		_, err := k.Info(configured)
		return configured, err
	}
	if _, err := k.Info(DefaultName); err == nil {
		return DefaultName, nil
	}
	infos, err := k.List()
	if err != nil {
		return "", err
	}
	if len(infos) == 0 {
		return DefaultName, problem.WithCode(ErrNoneYet, problem.NoKeyYet, DefaultName)
	}
	for _, info := range infos {
		if info.Err != nil {
			nextStep := problem.NextStep(info.Err).Or("restore it from a backup")
			return info.Name, problem.WithCode(info.Err, problem.UnreadableKeyFile, nextStep)
		}
	}
	// Several files with the same key count as one key. Take the first: a backup is usually named like
	// the original plus a suffix, and so sorts later.
	if !slices.ContainsFunc(infos, func(info Info) bool { return info.Key != infos[0].Key }) {
		return infos[0].Name, nil
	}
	if i := slices.IndexFunc(infos, func(info Info) bool { return k.isUsual(info.Key) }); i >= 0 {
		return infos[i].Name, nil
	}
	names := lists.Map(infos, func(info Info) string { return info.Name })
	return DefaultName, problem.WithCode(ErrNoneYet, problem.SeveralKeys, strings.Join(names, ", "))
}
