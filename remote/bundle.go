package remote

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// WriteBundle writes a bundle: a file with the reply that this node would give to a pull by a peer
// that has the known operations. It includes the proposals, the remarks, and as many statements and
// as much evidence as fit. It returns the number of operations written.
func (n *Node) WriteBundle(w io.Writer, known []objects.ID) (int, error) {
	own, err := n.signedView()
	if err != nil {
		return 0, err
	}
	defer own.Close()
	peers, err := n.withPeerCache(own, nil)
	if err != nil {
		return 0, err
	}
	g := own.newGreeting(isBundle)
	g.genesis, g.tip = own.Genesis().Encode(), own.Tip()
	if g.news, err = peers.newsSince(own, newsCursor{}, objects.Key{}); err != nil {
		return 0, err
	}
	proposals, err := own.Proposals()
	if err != nil {
		return 0, err
	}
	c, err := own.payloadFor(known, proposals)
	if err != nil {
		return 0, err
	}
	c.allChunks = true
	return len(c.operations), n.send(newBlockWriter(w, true), own, g, c)
}

// Bundle returns a Conn that answers every request with what WriteBundle
// wrote. Closing it leaves file open.
func Bundle(file io.ReaderAt) Conn { return &bundleConn{file} }

// bundleConn is a Conn that ignores requests and reads each reply from a bundle.
type bundleConn struct{ file io.ReaderAt }

func (*bundleConn) Close() error { return nil }

func (c *bundleConn) RoundTrip(ctx context.Context, _ func(io.Writer) error, receive func(io.Reader) error) error {
	err := receive(contextReader{ctx, io.NewSectionReader(c.file, 0, math.MaxInt64)})
	if suspicionOf(err) == silent && ctx.Err() == nil {
		// A broken connection is worth retrying, but a short file will stay short.
		return problem.WithHint(invalidData(fmt.Errorf("the bundle is incomplete: %w", err)), "copy it again")
	}
	return err
}

// ScanBundle calls visit for each operation in a bundle, proposals included, and
// says whether a text comes with it. It checks no operation's signature.
func ScanBundle(ctx context.Context, file io.ReaderAt, visit func(op *objects.Operation, hasText bool) error) error {
	_, frames, err := openMessage(contextReader{ctx, io.NewSectionReader(file, 0, math.MaxInt64)}, math.MaxInt64)
	if err != nil {
		return err
	}
	var op *objects.Operation
	hasText := false
	for {
		kind, size, err := frames.next()
		ended := err == io.EOF //nolint:errorlint // Only a bare EOF is a clean end.
		if err != nil && !ended {
			return err
		}
		if op != nil && (ended || kind == frameOperation) {
			if err := visit(op, hasText); err != nil {
				return err
			}
		}
		if ended {
			return nil
		}
		data, err := frames.body(size)
		hasText = kind == frameText || hasText && kind != frameOperation
		if err == nil && kind == frameOperation {
			op, err = objects.DecodeOperation(slices.Clone(data))
		}
		if err != nil {
			return err
		}
	}
}

// contextReader is a reader that fails once its context is done.
type contextReader struct {
	ctx context.Context
	r   io.Reader
}

func (c contextReader) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
