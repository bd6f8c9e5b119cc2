package identity

import (
	"crypto/ecdh"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"golang.org/x/crypto/ssh"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/objects"
)

// keyFile is a key as read from a file.
type keyFile struct {
	kind    Kind
	public  objects.Key
	signer  objects.Signer // for a Plain key
	openSSH []byte         // the file in the form that is stored and exported
}

func errDamagedKey(reason string) error {
	return problem.WithHint(fmt.Errorf("the key is damaged: %s", reason),
		"copy it again from the original or a backup, from its BEGIN line to its END line")
}

// parseKeyFile reads every form that Import takes. No error quotes the file.
func parseKeyFile(data []byte) (keyFile, error) {
	text := strings.ReplaceAll(usertext.Decode(data), "\r", "\n")
	switch count := strings.Count(text, "PRIVATE KEY-----"); {
	case count > 2:
		return keyFile{}, errSeveralKeys()
	case count > 0:
		return parsePrivate(text)
	case strings.Contains(text, "PuTTY-User-Key-File"):
		return keyFile{}, problem.WithHint(errors.New("the key is in PuTTY's format"),
			"in PuTTYgen, choose Conversions, then Export OpenSSH key")
	}
	key, err := ParseKey(text)
	if errors.Is(err, errNotPublicKey) {
		err = problem.WithHint(errors.New("the file holds no key that fvc can read"),
			"give an OpenSSH or PKCS#8 Ed25519 private key, or the .pub file of a key in ssh-agent")
	}
	if err != nil {
		return keyFile{}, err
	}
	public, err := ssh.NewPublicKey(ed25519.PublicKey(key[:]))
	if err != nil {
		return keyFile{}, err
	}
	return keyFile{kind: PublicOnly, public: key, openSSH: ssh.MarshalAuthorizedKey(public)}, nil
}

// cutPEM returns the words before PRIVATE KEY in the BEGIN line, and the
// body. Unlike encoding/pem it allows any spacing, as pasting leaves it.
func cutPEM(text string) (keyType, body string, ok bool) {
	head, rest, _ := strings.Cut(text, "PRIVATE KEY-----")
	const begin = "-----BEGIN "
	start := strings.LastIndex(head, begin)
	body, _, ended := strings.Cut(rest, "-----END ")
	if start < 0 || !ended {
		return "", "", false
	}
	return strings.TrimSpace(head[start+len(begin):]), strings.Join(strings.Fields(body), ""), true
}

func parsePrivate(text string) (keyFile, error) {
	keyType, body, ok := cutPEM(text)
	if !ok {
		return keyFile{}, errDamagedKey("its BEGIN or END line is missing")
	}
	switch keyType {
	case "RSA", "DSA":
		return keyFile{}, errWrongType(keyType)
	case "EC":
		return keyFile{}, errWrongType("ECDSA")
	case "ENCRYPTED":
		return keyFile{}, problem.WithHint(errors.New("the key is encrypted PKCS#8, which fvc cannot read"),
			"decrypt it with `openssl pkey -in FILE -out PLAIN`, and import that")
	}
	der, err := base64.StdEncoding.DecodeString(body)
	if err != nil {
		return keyFile{}, errDamagedKey("it is not valid base64")
	}
	if keyType == "OPENSSH" {
		return parseOpenSSH(pem.EncodeToMemory(&pem.Block{Type: "OPENSSH PRIVATE KEY", Bytes: der}))
	}
	return parsePKCS8(der)
}

func parseOpenSSH(text []byte) (keyFile, error) {
	parsed, err := ssh.ParseRawPrivateKey(text)
	if locked, ok := errors.AsType[*ssh.PassphraseMissingError](err); ok && locked.PublicKey != nil {
		key, err := fromSSH(locked.PublicKey)
		return keyFile{kind: Encrypted, public: key, openSSH: text}, err
	}
	if err != nil {
		return keyFile{}, errDamagedKey("it is no OpenSSH key, or one for a hardware token")
	}
	private, err := checkPrivate(parsed)
	if err != nil {
		return keyFile{}, err
	}
	signer := newSigner(private)
	return keyFile{kind: Plain, public: signer.Key(), signer: signer, openSSH: text}, nil
}

func parsePKCS8(der []byte) (keyFile, error) {
	parsed, err := x509.ParsePKCS8PrivateKey(der)
	if err != nil {
		return keyFile{}, errDamagedKey("it is no PKCS#8 key of a known type")
	}
	private, err := checkPrivate(parsed)
	if err != nil {
		return keyFile{}, err
	}
	text, err := marshalPrivate(private, "", nil)
	if err != nil {
		return keyFile{}, err
	}
	return parseOpenSSH(text)
}

// checkPrivate returns the result of either parser as an Ed25519 key, if it is a valid one.
func checkPrivate(parsed any) (ed25519.PrivateKey, error) {
	switch private := parsed.(type) {
	case *ed25519.PrivateKey:
		return checkPrivate(*private)
	case ed25519.PrivateKey:
		// Unchecked, a flipped bit would quietly make the user someone else.
		if !private.Equal(ed25519.NewKeyFromSeed(private.Seed())) {
			return nil, errDamagedKey("its private and public halves do not match")
		}
		return private, nil
	case *rsa.PrivateKey:
		return nil, errWrongType("RSA")
	case *ecdsa.PrivateKey:
		return nil, errWrongType("ECDSA")
	case *ecdh.PrivateKey:
		return nil, errWrongType("X25519")
	}
	return nil, errWrongType("unknown")
}

func newSigner(private ed25519.PrivateKey) objects.Signer {
	return objects.NewSigner([ed25519.SeedSize]byte(private.Seed()))
}

func marshalPrivate(private ed25519.PrivateKey, comment string, passphrase []byte) ([]byte, error) {
	var block *pem.Block
	var err error
	if len(passphrase) == 0 {
		block, err = ssh.MarshalPrivateKey(private, comment)
	} else {
		block, err = ssh.MarshalPrivateKeyWithPassphrase(private, comment, passphrase)
	}
	if err != nil {
		return nil, err
	}
	return pem.EncodeToMemory(block), nil
}
