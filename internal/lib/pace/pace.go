// Package pace enforces a minimum transfer rate on a connection, by extending its deadlines as
// bytes flow. A transfer over a slow link can then take as long as it needs, but a peer that only
// trickles bytes is cut off.
package pace

import (
	"io"
	"time"
)

// How many bytes must be read, or written, within each period of Conn.Patience.
const readStep, writeStep = 16 << 10, 64 << 10

// Deadlines is the part of a net.Conn that sets deadlines. Conn ignores its errors: setting a
// deadline fails on a closed connection, and then the read or write reports that itself.
type Deadlines interface {
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// Conn reads from R and writes to W, extends their deadlines as it goes, and counts the bytes.
type Conn struct {
	R         io.Reader
	W         io.Writer
	Deadlines Deadlines
	Patience  time.Duration // the time allowed for each readStep or writeStep

	Received, Sent int64
	readUpTo       int64 // the value of Received at which the read deadline is next extended
}

// AllowRead sets the read deadline so that the peer has d to send its next readStep bytes.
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
