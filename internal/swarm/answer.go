package swarm

import (
	"bufio"
	"context"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"fvc/internal/pace"
)

// answer serves one sync stream.
func (m *member) answer(stream network.Stream) {
	defer stream.Close()
	if !m.enter() {
		return
	}
	defer m.tasks.Done()
	defer context.AfterFunc(m.ctx, func() { _ = stream.Reset() })()
	if !m.admit(stream) {
		return
	}
	caller := stream.Conn().RemotePeer()
	body := &pace.Conn{R: stream, W: stream, Deadlines: stream, Patience: m.config.Patience}
	defer func() { m.metrics.countBytes(body.Sent, body.Received) }()
	for requests := bufio.NewReader(body); ; {
		body.AllowRead(max(body.Patience, 2*maxIdle))
		if _, err := requests.Peek(1); err != nil {
			return // The caller has finished.
		}
		err := m.config.Node.Serve(requests, body, sourceOf(stream.Conn().RemoteMultiaddr()))
		m.metrics.answered.Inc()
		if err != nil {
			m.config.Log.Debug("a request failed", "peer", caller, "error", err)
			return
		}
	}
}

// admit answers the handshake, and reports whether the caller may go on.
func (m *member) admit(stream network.Stream) bool {
	_ = stream.SetDeadline(time.Now().Add(dialTimeout)) // On a closed stream the read fails too.
	var theirs, ours tag
	if _, err := io.ReadFull(stream, theirs[:]); err != nil {
		return false
	}
	caller, verdict := stream.Conn().RemotePeer(), welcome
	switch {
	case m.secret.proof(caller, m.host.ID()).equal(theirs[:]):
		ours = m.secret.proof(m.host.ID(), caller)
		m.roster.heardFrom(caller)
	case theirs != tag{}:
		verdict = otherRepository
	case m.private:
		verdict = idRequired
	}
	_, err := stream.Write(append([]byte{verdict}, ours[:]...))
	return err == nil && verdict == welcome
}
