package repository

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"fvc/internal/repo"
	"fvc/internal/user/identity"
	"fvc/internal/user/profile"
	"fvc/objects"
)

// Author is who signs. A program that keeps its own keys can fill one in, with objects.NewSigner.
type Author struct {
	Signer objects.Signer
	Name   string // what commits call them; nobody checks it
}

// Key returns the author's public key, or the zero key if there is no Signer.
func (a Author) Key() objects.Key {
	if a.Signer == nil {
		return objects.Key{}
	}
	return a.Signer.Key()
}

// KeyOptions choose among the user's keys. The zero value chooses as fvc does outside a repository.
type KeyOptions struct {
	Home string // the folder of keys and settings; by default FVC_HOME, or else fvc's usual one
	Name string // the key's name; by default FVC_KEY, the setting user.key, or the user's default key
	Dir  string // a folder in a repository whose settings come before the user's
	// Passphrase is called when a locked key must sign and no ssh-agent holds it. NewAuthor calls it to lock
	// the new key. If it is nil, the new key is not locked.
	Passphrase func() ([]byte, error)
}

// LoadAuthor returns the user's key and name, as fvc finds them. It makes no key: without one it fails
// with ErrNoKey.
func LoadAuthor(o KeyOptions) (Author, error) {
	keys, err := o.keyring()
	if err != nil {
		return Author{}, err
	}
	settings := []string{filepath.Join(keys.Home, profile.SettingsFile)}
	if o.Dir != "" {
		r, err := repo.Discover(o.Dir, Options{}.internal())
		if err != nil {
			return Author{}, err
		}
		defer r.Close()
		settings = append(settings, r.Path(profile.SettingsFile))
	}
	name, err := profile.KeyName(keys, settings, o.Name)
	if errors.Is(err, identity.ErrNotFound) || errors.Is(err, identity.ErrNoneYet) {
		err = classified{err, ErrNoKey}
	}
	if err != nil {
		return Author{}, err
	}
	if o.Passphrase == nil {
		o.Passphrase = func() ([]byte, error) { return nil, fmt.Errorf("the key %q needs its passphrase", name) }
	}
	signer, err := keys.Signer(name, o.Passphrase)
	if err != nil {
		return Author{}, err
	}
	shown, err := profile.AuthorName(settings, name)
	return Author{Signer: signer, Name: shown}, err
}

// NewAuthor makes a key, stores it where fvc finds it, and returns it as LoadAuthor would. Without a Name it
// makes the user's default key. It never replaces a key.
func NewAuthor(o KeyOptions) (Author, error) {
	keys, err := o.keyring()
	if err != nil {
		return Author{}, err
	}
	var passphrase []byte
	if o.Passphrase != nil {
		if passphrase, err = o.Passphrase(); err != nil {
			return Author{}, err
		}
	}
	o.Name = cmp.Or(o.Name, identity.DefaultName)
	if _, err := keys.New(o.Name, passphrase); err != nil {
		return Author{}, err
	}
	return LoadAuthor(o)
}

func (o KeyOptions) keyring() (identity.Keyring, error) {
	if o.Home != "" {
		return profile.Keyring(o.Home), nil
	}
	home, err := profile.Home()
	return profile.Keyring(home), err
}
