// Package pace moves a connection's deadlines on as bytes flow. That lets a slow
// line take as long as it needs, and cuts off a peer that only drips.
package pace

import (
	"io"
	"time"
)

// How much must move within the time of patience.
const readStep, writeStep = 16 << 10, 64 << 10

// Deadlines cannot be set on a connection that has closed. The read or write then
// says so, and their errors are not looked at.
type Deadlines interface {
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// Conn reads from R and writes to W, and counts the bytes.
type Conn struct {
	R         io.Reader
	W         io.Writer
	Deadlines Deadlines
	Patience  time.Duration

	Received, Sent int64
	readUpTo       int64 // what the present read deadline is for
}

// AllowRead gives the peer d for its next bytes.
func (c *Conn) AllowRead(d time.Duration) {
	c.readUpTo = c.Received + readStep
	_ = c.Deadlines.SetReadDeadline(time.Now().Add(d))
}

func (c *Conn) Read(p []byte) (int, error) {
	if c.Received >= c.readUpTo {
		c.AllowRead(c.Patience)
	}
	n, err := c.R.Read(p)
	c.Received += int64(n)
	return n, err
}

func (c *Conn) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		_ = c.Deadlines.SetWriteDeadline(time.Now().Add(c.Patience))
		var n int
		n, err = c.W.Write(p[written:min(len(p), written+writeStep)])
		written += n
	}
	c.Sent += int64(written)
	return written, err
}
