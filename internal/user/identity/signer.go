package identity

import (
	"crypto/ecdh"
	"crypto/x509"
	"errors"
	"fmt"
	"sync"

	"golang.org/x/crypto/ssh"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// errPassphrase reports a passphrase that does not unlock its key.
var errPassphrase = errors.New("wrong passphrase")

// Signer returns a signer for the named key, safe for many goroutines. Unless
// the key is Plain, its Sign tries the agent, and only then askPassphrase,
// which may be nil. A key once unlocked stays so for that signer.
func (k Keyring) Signer(name string, askPassphrase func() ([]byte, error)) (objects.Signer, error) {
	info, file, err := k.load(name)
	if err != nil {
		return nil, err
	}
	if file.kind == Plain {
		return file.signer, nil
	}
	return &lockedSigner{info: info, openSSH: file.openSSH, agentSocket: k.AgentSocket, ask: askPassphrase}, nil
}

// lockedSigner signs with a key that is encrypted, or that only an ssh-agent holds.
type lockedSigner struct {
	info        Info
	openSSH     []byte
	agentSocket string
	ask         func() ([]byte, error)

	mu       sync.Mutex // one prompt at a time
	unlocked objects.Signer
}

func (s *lockedSigner) Key() objects.Key { return s.info.Key }

// Unlock asks for the passphrase at once, if a signer from Keyring.Signer will need one. Call it
// before locking a repository, so that the lock is not held while the user types.
func Unlock(signer objects.Signer) error {
	s, locked := signer.(*lockedSigner)
	if !locked {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unlocked != nil {
		return nil
	}
	conn, err := connectAgent(s.agentSocket, s.info.Key)
	if err == nil {
		return conn.Close()
	}
	return s.fallBack(err)
}

func (s *lockedSigner) fallBack(agentErr error) (err error) {
	if s.unlocked, err = s.unlock(agentErr); err != nil {
		return fmt.Errorf("the key %s: %w", s.info.Name, err)
	}
	return nil
}

// MayOnlySign reports that the key is, or may later be, used through an agent.
func (s *lockedSigner) MayOnlySign() bool { return true }

// X25519 returns the private key in the form for key exchange. No agent does this, so it asks for the
// passphrase. Without the key's file it returns errors.ErrUnsupported.
func (s *lockedSigner) X25519() (*ecdh.PrivateKey, error) {
	if s.info.Kind == PublicOnly {
		return nil, errors.ErrUnsupported
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unlocked == nil {
		if err := s.fallBack(errors.New("ssh-agent can only sign")); err != nil {
			return nil, err
		}
	}
	converter, ok := s.unlocked.(interface {
		X25519() (*ecdh.PrivateKey, error)
	})
	if !ok {
		return nil, errors.ErrUnsupported
	}
	return converter.X25519()
}

func (s *lockedSigner) Sign(message []byte) (objects.Signature, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unlocked == nil {
		signature, err := signWithAgent(s.agentSocket, s.info.Key, message)
		if err == nil {
			return signature, nil
		}
		if err := s.fallBack(err); err != nil {
			return objects.Signature{}, err
		}
	}
	return s.unlocked.Sign(message)
}

// unlock decrypts the key, after the agent failed with agentErr.
func (s *lockedSigner) unlock(agentErr error) (objects.Signer, error) {
	if s.info.Kind == PublicOnly {
		return nil, problem.WithHint(fmt.Errorf("only its public half is here, and %w", agentErr),
			"load the private key with ssh-add, and check SSH_AUTH_SOCK")
	}
	useAgent := fmt.Sprintf("load the key into ssh-agent with: ssh-add %q", s.info.Path)
	if s.ask == nil {
		return nil, problem.WithHint(fmt.Errorf("it needs a passphrase, and %w", agentErr), "%s", useAgent)
	}
	passphrase, err := s.ask()
	if err != nil {
		return nil, problem.WithHint(fmt.Errorf("asking for its passphrase: %w", err), "%s", useAgent)
	}
	parsed, err := ssh.ParseRawPrivateKeyWithPassphrase(s.openSSH, passphrase)
	if len(passphrase) == 0 || errors.Is(err, x509.IncorrectPasswordError) {
		return nil, problem.WithHint(errPassphrase, "try again, or %s", useAgent)
	}
	if err != nil { // such as a cipher that only OpenSSH has
		return nil, problem.WithHint(err, "%s", useAgent)
	}
	private, err := checkPrivate(parsed)
	if err != nil {
		return nil, err
	}
	signer := newSigner(private)
	if signer.Key() != s.info.Key {
		return nil, errDamagedKey("its private and public halves do not match")
	}
	return signer, nil
}
