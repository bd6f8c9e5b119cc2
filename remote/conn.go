package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"fvc/internal/problem"
)

// Conn carries rounds to one peer, one at a time.
type Conn interface {
	// RoundTrip has send write a request and receive read the reply. They may
	// run at once, since a peer can refuse a request before its end. Both have
	// returned when RoundTrip does.
	RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error
	Close() error
}

// Stream returns a Conn over a byte stream whose other end calls Node.Serve
// until it fails. Closing the stream must interrupt its reads and writes. A
// round fails if no byte moves for the time of patience, unless that is zero.
func Stream(stream io.ReadWriteCloser, patience time.Duration) Conn {
	return &streamConn{stream, sync.OnceValue(stream.Close), patience}
}

type streamConn struct {
	stream   io.ReadWriter
	close    func() error
	patience time.Duration
}

func (c *streamConn) Close() error { return c.close() }

func (c *streamConn) RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	ctx, dog := watch(ctx, c.patience)
	defer dog.stop()
	defer context.AfterFunc(ctx, func() { _ = c.close() })()
	sent := make(chan error, 1)
	go func() {
		err := send(dog.writer(c.stream))
		// If the peer hung up, its reason may still be there to read.
		if err != nil && lapseOf(err) == noLapse {
			_ = c.close()
		}
		sent <- err
	}()
	err := receive(dog.reader(c.stream))
	if err != nil {
		_ = c.close()
	}
	if sendErr := <-sent; err == nil {
		err = sendErr
	}
	return dog.explain(err)
}

// Pipe returns a Conn to a node in this process. Source is passed to its Serve.
func Pipe(server *Node, source string) Conn { return &pipeConn{server, source} }

type pipeConn struct {
	server *Node
	source string
}

func (*pipeConn) Close() error { return nil }

func (c *pipeConn) RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	requests, requestWriter := io.Pipe()
	replies, replyWriter := io.Pipe()
	served := make(chan error, 1)
	go func() {
		err := c.server.Serve(requests, replyWriter, c.source)
		_, _ = requests.Close(), replyWriter.Close() // Closing a pipe cannot fail.
		served <- err
	}()
	conn := Stream(duplex{replies, requestWriter}, 0)
	err := conn.RoundTrip(ctx, send, receive)
	_ = conn.Close()
	// The server keeps its own troubles off the wire, but here they are the user's.
	if cause := <-served; lapseOf(err) == silent && cause != nil && cause != io.EOF && lapseOf(cause) == noLapse { //nolint:errorlint // Only a bare EOF is a clean end.
		return cause
	}
	return err
}

// duplex joins two one-way streams.
type duplex struct {
	io.ReadCloser
	w io.WriteCloser
}

func (d duplex) Write(p []byte) (int, error) { return d.w.Write(p) }
func (d duplex) Close() error                { return errors.Join(d.w.Close(), d.ReadCloser.Close()) }

// watchdog cancels a round in which no byte has moved for too long.
type watchdog struct {
	ctx      context.Context
	cancel   context.CancelCauseFunc
	timer    *time.Timer // nil if patience is endless
	patience time.Duration
}

func watch(ctx context.Context, patience time.Duration) (context.Context, *watchdog) {
	d := &watchdog{patience: patience}
	d.ctx, d.cancel = context.WithCancelCause(ctx)
	if patience > 0 {
		d.timer = time.AfterFunc(patience, func() {
			d.cancel(problem.WithHint(fmt.Errorf("the peer was silent for %s", patience),
				"try again later, or wait longer with --timeout"))
		})
	}
	return d.ctx, d
}

func (d *watchdog) feed() {
	if d.timer != nil {
		d.timer.Reset(d.patience)
	}
}

func (d *watchdog) stop() {
	if d.timer != nil {
		d.timer.Stop()
	}
	d.cancel(nil)
}

// explain replaces the error that a cancellation caused with its reason.
func (d *watchdog) explain(err error) error {
	if err != nil && d.ctx.Err() != nil {
		return context.Cause(d.ctx)
	}
	return err
}

func (d *watchdog) reader(r io.Reader) io.Reader { return watched{d, r.Read} }
func (d *watchdog) writer(w io.Writer) io.Writer { return watched{d, w.Write} }

type watched struct {
	dog  *watchdog
	move func([]byte) (int, error)
}

func (w watched) Read(p []byte) (int, error) {
	defer w.dog.feed()
	return w.move(p)
}

// Write goes in steps, so that a slow line is not taken for a dead one.
func (w watched) Write(p []byte) (written int, err error) {
	const step = 64 << 10
	for written < len(p) && err == nil {
		var n int
		n, err = w.move(p[written:min(len(p), written+step)])
		written += n
		w.dog.feed()
	}
	return written, err
}
