package identity

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"fvc/objects"
)

// agentTimeout bounds the wait for an agent's list of keys, since a forwarded
// agent may hang. Signing has no bound: the agent may be asking the user.
const agentTimeout = 5 * time.Second

type agentConn interface {
	io.ReadWriteCloser
	SetDeadline(time.Time) error
}

func dialAgent(socket string) (agentConn, error) {
	if runtime.GOOS == "windows" && strings.HasPrefix(socket, `\\.\pipe\`) {
		return os.OpenFile(socket, os.O_RDWR, 0)
	}
	return net.DialTimeout("unix", socket, agentTimeout)
}

// agentKey is a connection to an agent that holds a key.
type agentKey struct {
	agentConn
	public ssh.PublicKey
	client agent.Agent
}

// connectAgent connects to the agent at socket, and fails unless it holds key. The caller must close the
// result.
func connectAgent(socket string, key objects.Key) (*agentKey, error) {
	if socket == "" {
		return nil, errors.New("no ssh-agent is configured")
	}
	public, err := ssh.NewPublicKey(ed25519.PublicKey(key[:]))
	if err != nil {
		return nil, err
	}
	conn, err := dialAgent(socket)
	if err != nil {
		return nil, fmt.Errorf("ssh-agent cannot be reached: %w", err)
	}
	client := agent.NewClient(conn)

	_ = conn.SetDeadline(time.Now().Add(agentTimeout)) // A Windows pipe has no deadlines.
	held, err := client.List()
	_ = conn.SetDeadline(time.Time{})
	if err != nil {
		err = fmt.Errorf("ssh-agent does not answer: %w", err)
	} else if !slices.ContainsFunc(held, func(k *agent.Key) bool { return bytes.Equal(k.Blob, public.Marshal()) }) {
		err = errors.New("ssh-agent does not hold the key")
	}
	if err != nil {
		_ = conn.Close() // The first error says more.
		return nil, err
	}
	return &agentKey{conn, public, client}, nil
}

// signWithAgent connects for each signature, so a signer holds nothing open
// and outlives a restart of the agent.
func signWithAgent(socket string, key objects.Key, message []byte) (objects.Signature, error) {
	var none objects.Signature
	held, err := connectAgent(socket, key)
	if err != nil {
		return none, err
	}
	defer held.Close()
	signature, err := held.client.Sign(held.public, message)
	if err != nil {
		return none, fmt.Errorf("ssh-agent refused to sign: %w", err)
	}
	if !ed25519.Verify(key[:], message, signature.Blob) {
		return none, errors.New("ssh-agent gave a wrong signature")
	}
	return objects.Signature(signature.Blob), nil
}
