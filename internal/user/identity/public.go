package identity

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/ssh"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// ParseKey reads a public key as objects.Key spells it, or as an OpenSSH line:
// "ssh-ed25519 AAAA… comment". Its errors never quote text, which might be a
// private key given by mistake.
func ParseKey(text string) (objects.Key, error) {
	text = strings.TrimSpace(text)
	var key objects.Key
	if key.UnmarshalText([]byte(text)) == nil {
		return key, nil
	}
	public, _, _, rest, err := ssh.ParseAuthorizedKey([]byte(text))
	if err != nil {
		return key, problem.WithCode(errNotPublicKey,
			problem.NotAPublicKey)
	}
	if _, _, _, _, err := ssh.ParseAuthorizedKey(rest); err == nil {
		return key, errSeveralKeys()
	}
	return fromSSH(public)
}

var errNotPublicKey = errors.New("not a public key")

func errSeveralKeys() error {
	return problem.WithHint(errors.New("there is more than one key"), "give one key at a time")
}

func errWrongType(name string) error {
	return problem.WithCode(fmt.Errorf("the key's type is %s, and fvc signs with plain Ed25519 only", name),
		problem.WrongKeyType)
}

func fromSSH(public ssh.PublicKey) (objects.Key, error) {
	switch name := public.Type(); {
	case name == ssh.KeyAlgoRSA:
		return objects.Key{}, errWrongType("RSA")
	case strings.HasPrefix(name, "ecdsa-"):
		return objects.Key{}, errWrongType("ECDSA")
	case name != ssh.KeyAlgoED25519:
		return objects.Key{}, errWrongType(name)
	}
	wire := public.Marshal() // The key's own bytes come last.
	return objects.Key(wire[len(wire)-ed25519.PublicKeySize:]), nil
}
