package pace

import (
	"errors"
	"io"
	"net"
	"os"
	"testing"
	"testing/synctest"
	"time"
)

// synctest supplies a fake clock, so the limits can be tested exactly.
func TestAPeerMustKeepUpThePace(t *testing.T) {
	for _, c := range []struct {
		name      string
		perMinute int
		reads     bool
		cutOff    bool
	}{
		{"sends", 16 << 10, false, false},
		{"sends too slowly", 16<<10 - 1, false, true},
		{"reads", 64 << 10, true, false},
		{"reads too slowly", 64<<10 - 1, true, true},
	} {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			go func() {
				defer far.Close()
				for range 4 {
					time.Sleep(59 * time.Second)
					if c.reads {
						_, _ = io.ReadFull(far, make([]byte, c.perMinute)) // The test checks the other end.
					} else {
						_, _ = far.Write(make([]byte, c.perMinute))
					}
				}
			}()
			conn := &Conn{R: near, W: near, Deadlines: near, Patience: time.Minute}
			move := conn.Write
			if !c.reads {
				move = func(p []byte) (int, error) { return io.ReadFull(conn, p) }
			}
			n, err := move(make([]byte, 4*c.perMinute))
			if errors.Is(err, os.ErrDeadlineExceeded) != c.cutOff || conn.Received+conn.Sent != int64(n) {
				t.Errorf("a peer that %s: %d bytes, and %v", c.name, n, err)
			}
			_ = near.Close()
			time.Sleep(time.Hour) // for the peer to end
		})
	}
}
