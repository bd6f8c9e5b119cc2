package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"fvc/internal/lib/problem"
)

// Conn is a connection to one peer. It carries one round (a request and its reply) at a time.
type Conn interface {
	// RoundTrip calls send to write a request and receive to read the reply. The two may run
	// concurrently, since a peer can refuse a request before it has read all of it. Both have
	// returned when RoundTrip does.
	RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error
	Close() error
}

// Stream returns a Conn over a byte stream whose other end calls Node.Serve in a loop until that
// fails. Closing the stream must interrupt its reads and writes. Patience is an idle timeout: a
// round fails if no byte is sent or received for that long. Zero means no timeout.
func Stream(stream io.ReadWriteCloser, patience time.Duration) Conn {
	return &streamConn{stream, sync.OnceValue(stream.Close), patience}
}

// streamConn is a Conn over a byte stream.
type streamConn struct {
	stream      io.ReadWriter
	close       func() error
	idleTimeout time.Duration
}

func (c *streamConn) Close() error { return c.close() }

func (c *streamConn) RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	ctx, timeout := startWatchdog(ctx, c.idleTimeout)
	defer timeout.stop()
	defer context.AfterFunc(ctx, func() { _ = c.close() })()
	sent := make(chan error, 1)
	go func() {
		err := send(timeout.writer(c.stream))
		// After a local error, close the stream to interrupt receive. But if the peer hung up,
		// leave it open: the peer's reason may still be there to read.
		if err != nil && suspicionOf(err) == notSuspected {
			_ = c.close()
		}
		sent <- err
	}()
	err := receive(timeout.reader(c.stream))
	if err != nil {
		_ = c.close()
	}
	sendErr := <-sent
	if err == nil {
		err = sendErr
	}
	return timeout.explain(err)
}

// Pipe returns a Conn to a node in this process. Source is passed to its Serve.
func Pipe(server *Node, source string) Conn { return &pipeConn{server, source} }

// pipeConn is a Conn that serves each request in this process, through a pair of pipes.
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
	// A server does not send the details of its internal errors. Here it runs in the user's own
	// process, so return its real error.
	cause := <-served
	serverFailed := cause != nil && cause != io.EOF //nolint:errorlint // Only a bare EOF is a clean end.
	if suspicionOf(err) == silent && serverFailed && suspicionOf(cause) == notSuspected {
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
	ctx         context.Context
	cancel      context.CancelCauseFunc
	timer       *time.Timer // nil if there is no timeout
	idleTimeout time.Duration
}

// startWatchdog returns a watchdog, and the context that it cancels.
func startWatchdog(ctx context.Context, patience time.Duration) (context.Context, *watchdog) {
	d := &watchdog{idleTimeout: patience}
	d.ctx, d.cancel = context.WithCancelCause(ctx)
	if patience > 0 {
		d.timer = time.AfterFunc(patience, func() {
			d.cancel(problem.WithCode(fmt.Errorf("the peer was silent for %s", patience),
				problem.PeerSilent))
		})
	}
	return d.ctx, d
}

// reset restarts the timeout.
func (d *watchdog) reset() {
	if d.timer != nil {
		d.timer.Reset(d.idleTimeout)
	}
}

func (d *watchdog) stop() {
	if d.timer != nil {
		d.timer.Stop()
	}
	d.cancel(nil)
}

// explain returns the cause of the cancellation in place of err, if the round was cancelled.
func (d *watchdog) explain(err error) error {
	if err != nil && d.ctx.Err() != nil {
		return context.Cause(d.ctx)
	}
	return err
}

func (d *watchdog) reader(r io.Reader) io.Reader { return watchedIO{d, r.Read} }
func (d *watchdog) writer(w io.Writer) io.Writer { return watchedIO{d, w.Write} }

// watchedIO is a reader or a writer that resets a watchdog whenever it makes progress.
type watchedIO struct {
	timeout *watchdog
	move    func([]byte) (int, error)
}

func (w watchedIO) Read(p []byte) (int, error) {
	defer w.timeout.reset()
	return w.move(p)
}

// Write resets the watchdog after every 64 KiB, so that a large write on a slow connection does not
// time out.
func (w watchedIO) Write(p []byte) (written int, err error) {
	const step = 64 << 10
	for written < len(p) && err == nil {
		var n int
		n, err = w.move(p[written:min(len(p), written+step)])
		written += n
		w.timeout.reset()
	}
	return written, err
}
