package identity

import (
	"crypto/ed25519"
	"errors"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"fvc/internal/hints"
	"fvc/objects"
)

func requireSigns(t *testing.T, signer objects.Signer, key objects.Key) {
	t.Helper()
	signature, err := signer.Sign([]byte("message"))
	if err != nil || signer.Key() != key || !ed25519.Verify(key[:], []byte("message"), signature[:]) {
		t.Errorf("no valid signature by %s: %v", key, err)
	}
}

// serveAgent returns the socket of an agent that lasts as long as the test.
// Keep the test's name short: it is part of the path, which has a low limit.
func serveAgent(t *testing.T, keys agent.Agent) string {
	socket := filepath.Join(t.TempDir(), "s")
	listener, err := net.Listen("unix", socket)
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			_ = agent.ServeAgent(keys, conn) // It ends when the client hangs up.
			conn.Close()
		}
	}()
	return socket
}

func agentWithSample(t *testing.T) agent.Agent {
	private, err := ssh.ParseRawPrivateKey([]byte(samplePlain))
	must(t, err)
	keys := agent.NewKeyring()
	must(t, keys.Add(agent.AddedKey{PrivateKey: private}))
	return keys
}

// importSigner returns a signer for text that gives answers when asked.
func importSigner(t *testing.T, text, socket string, answers ...string) (objects.Signer, objects.Key) {
	k := newKeyring(t)
	k.AgentSocket = socket
	key, err := k.Import("alice", []byte(text))
	must(t, err)
	signer, err := k.Signer("alice", func() ([]byte, error) {
		if len(answers) == 0 {
			t.Fatal("asked for the passphrase without need")
		}
		answer := answers[0]
		answers = answers[1:]
		return []byte(answer), nil
	})
	must(t, err)
	return signer, key
}

func TestPassphraseIsAskedUntilRightAndNeverShown(t *testing.T) {
	signer, key := importSigner(t, sampleEncrypted, "", "", "hunter2", samplePassphrase)
	for range 2 {
		_, err := signer.Sign(nil)
		if !errors.Is(err, errPassphrase) || strings.Contains(err.Error()+hints.For(err), "hunter2") {
			t.Errorf("got %v", err)
		}
	}
	requireSigns(t, signer, key)
	requireSigns(t, signer, key)
}

func TestNewKeyWithPassphrase(t *testing.T) {
	k := newKeyring(t)
	key, err := k.New("alice", []byte("secret"))
	must(t, err)
	signer, err := k.Signer("alice", nil)
	must(t, err)
	_, err = signer.Sign(nil)
	requireError(t, err, "needs a passphrase")
	signer, err = k.Signer("alice", func() ([]byte, error) { return []byte("secret"), nil })
	must(t, err)
	requireSigns(t, signer, key)
}

func TestAgentFirst(t *testing.T) {
	socket := serveAgent(t, agentWithSample(t))
	for _, text := range []string{sampleEncrypted, samplePublic} {
		signer, key := importSigner(t, text, socket)
		requireSigns(t, signer, key)
		requireSigns(t, signer, key)
	}
}

// faultyAgent holds keys but gives one answer to every request to sign.
type faultyAgent struct {
	agent.Agent
	err error
}

func (a faultyAgent) Sign(ssh.PublicKey, []byte) (*ssh.Signature, error) {
	return &ssh.Signature{Format: ssh.KeyAlgoED25519, Blob: []byte("short")}, a.err
}

func TestAgentFaults(t *testing.T) {
	for want, socket := range map[string]string{
		"no ssh-agent":      "",
		"cannot be reached": filepath.Join(t.TempDir(), "gone"),
		"does not hold":     serveAgent(t, agent.NewKeyring()),
		"refused":           serveAgent(t, faultyAgent{agentWithSample(t), errors.New("denied")}),
		"wrong signature":   serveAgent(t, faultyAgent{agentWithSample(t), nil}),
	} {
		signer, _ := importSigner(t, samplePublic, socket)
		_, err := signer.Sign(nil)
		requireError(t, err, want)
		signer, key := importSigner(t, sampleEncrypted, socket, samplePassphrase)
		requireSigns(t, signer, key)
	}
}
