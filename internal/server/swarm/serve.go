package swarm

import (
	"bufio"
	"context"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"fvc/internal/lib/pace"
)

// serveStream serves an incoming sync stream: the handshake, and then requests until the caller
// stops.
func (n *localNode) serveStream(stream network.Stream) {
	defer stream.Close()
	if !n.beginTask() {
		return
	}
	defer n.tasks.Done()
	defer context.AfterFunc(n.ctx, func() { _ = stream.Reset() })()
	if !n.acceptHandshake(stream) {
		return
	}
	caller := stream.Conn().RemotePeer()
	body := &pace.Conn{R: stream, W: stream, Deadlines: stream, Patience: n.config.Patience}
	defer func() { n.metrics.countBytes(body.Sent, body.Received) }()
	for requests := bufio.NewReader(body); ; {
		body.AllowRead(max(body.Patience, 2*maxIdle))
		if _, err := requests.Peek(1); err != nil {
			return // The caller has finished.
		}
		err := n.config.Node.Serve(requests, body, sourceOf(stream.Conn().RemoteMultiaddr()))
		n.metrics.answered.Inc()
		if err != nil {
			n.config.Log.Debug("a request failed", "peer", caller, "error", err)
			return
		}
	}
}

// acceptHandshake answers the caller's handshake, and reports whether the caller may send requests.
func (n *localNode) acceptHandshake(stream network.Stream) bool {
	_ = stream.SetDeadline(time.Now().Add(dialTimeout)) // On a closed stream the read fails too.
	var theirs, ours authTag
	if _, err := io.ReadFull(stream, theirs[:]); err != nil {
		return false
	}
	caller, result := stream.Conn().RemotePeer(), handshakeAccepted
	switch {
	case n.secret.handshakeTag(caller, n.host.ID()).equal(theirs[:]):
		ours = n.secret.handshakeTag(n.host.ID(), caller)
		n.contacts.heardFrom(caller)
	case theirs != authTag{}:
		result = handshakeOtherRepository
	case n.private:
		result = handshakeIDRequired
	}
	_, err := stream.Write(append([]byte{result}, ours[:]...))
	return err == nil && result == handshakeAccepted
}
