package remote

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"fvc/internal/problem"
	"fvc/objects"
)

// WriteBundle writes what a peer would send to one that holds the known
// operations, with all proposals, statements and evidence that fit. It returns
// the number of operations written.
func (n *Node) WriteBundle(w io.Writer, known []objects.ID) (int, error) {
	own, err := n.stance()
	if err != nil {
		return 0, err
	}
	defer own.Close()
	b, err := n.withBook(own, nil)
	if err != nil {
		return 0, err
	}
	g := own.greet(oneWay)
	g.genesis, g.tip = own.Genesis().Encode(), own.Tip()
	if g.news, err = b.newsSince(own, cursor{}, objects.Key{}); err != nil {
		return 0, err
	}
	proposals, err := own.Proposals()
	if err != nil {
		return 0, err
	}
	c, err := own.cargoFor(known, proposals)
	if err != nil {
		return 0, err
	}
	c.allChunks = true
	return len(c.operations), n.send(newBlockWriter(w, true), own, g, c)
}

// Bundle returns a Conn that answers every request with what WriteBundle
// wrote. Closing it leaves file open.
func Bundle(file io.ReaderAt) Conn { return &bundleConn{file} }

type bundleConn struct{ file io.ReaderAt }

func (*bundleConn) Close() error { return nil }

func (c *bundleConn) RoundTrip(ctx context.Context, _ func(io.Writer) error, receive func(io.Reader) error) error {
	err := receive(cancellable{ctx, io.NewSectionReader(c.file, 0, math.MaxInt64)})
	if lapseOf(err) == silent && ctx.Err() == nil {
		// Unlike a connection, it would break off at the same place next time.
		return problem.WithHint(invalid(fmt.Errorf("the bundle is incomplete: %w", err)), "copy it again")
	}
	return err
}

// ScanBundle calls visit for each operation in a bundle, proposals included, and
// says whether a text comes with it. It checks no operation's signature.
func ScanBundle(ctx context.Context, file io.ReaderAt, visit func(op *objects.Operation, hasText bool) error) error {
	_, frames, err := openMessage(cancellable{ctx, io.NewSectionReader(file, 0, math.MaxInt64)}, math.MaxInt64)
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
		if hasText = kind == frameText || hasText && kind != frameOperation; err == nil && kind == frameOperation {
			op, err = objects.DecodeOperation(slices.Clone(data))
		}
		if err != nil {
			return err
		}
	}
}

type cancellable struct {
	ctx context.Context
	r   io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}
