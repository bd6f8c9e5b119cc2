package swarm

import (
	"bufio"
	"context"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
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
	body := &pacedStream{Stream: stream, patience: m.config.Patience}
	defer func() { m.metrics.countBytes(body.sent, body.received) }()
	for requests := bufio.NewReader(body); ; {
		body.allowRead(max(body.patience, 2*maxIdle))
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

// paceStep is how much must move within the time of patience. It lets a slow
// line take as long as it needs, and cuts off a peer that only drips.
const paceStep = 16 << 10

// pacedStream moves its deadlines on as bytes flow.
type pacedStream struct {
	network.Stream
	patience       time.Duration
	received, sent int64
	readUpTo       int64 // what the present read deadline is for
}

func (p *pacedStream) allowRead(d time.Duration) {
	p.readUpTo = p.received + paceStep
	_ = p.SetReadDeadline(time.Now().Add(d)) // On a closed stream the read fails too.
}

func (p *pacedStream) Read(data []byte) (int, error) {
	if p.received >= p.readUpTo {
		p.allowRead(p.patience)
	}
	n, err := p.Stream.Read(data)
	p.received += int64(n)
	return n, err
}

func (p *pacedStream) Write(data []byte) (written int, err error) {
	for written < len(data) && err == nil {
		_ = p.SetWriteDeadline(time.Now().Add(p.patience)) // On a closed stream the write fails too.
		var n int
		n, err = p.Stream.Write(data[written:min(len(data), written+4*paceStep)])
		written += n
	}
	p.sent += int64(written)
	return written, err
}
