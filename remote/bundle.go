package remote

import (
	"context"
	"fmt"
	"io"
	"math"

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
