//go:build unix

package tests

import (
	"bytes"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
)

// tap passes connections on to a hub, and keeps all that crosses it.
type tap struct {
	mu      sync.Mutex
	streams []*bytes.Buffer
}

func (p *tap) relay(to, from net.Conn) {
	defer to.Close()
	stream, piece := &bytes.Buffer{}, make([]byte, 1<<16)
	p.mu.Lock()
	p.streams = append(p.streams, stream)
	p.mu.Unlock()
	for {
		size, err := from.Read(piece)
		p.mu.Lock()
		stream.Write(piece[:size])
		p.mu.Unlock()
		if _, writeErr := to.Write(piece[:size]); err != nil || writeErr != nil {
			return
		}
	}
}

func (n *network) tap(url string) (string, *tap) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	n.must(err)
	n.Cleanup(func() { _ = listener.Close() })
	p := &tap{}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			if hub, err := net.Dial("tcp", strings.TrimPrefix(url, "http://")); err == nil {
				go p.relay(hub, client)
				go p.relay(client, hub)
			}
		}
	}()
	return "http://" + listener.Addr().String(), p
}

// inflate returns data, and then what each zstd frame in it holds.
func inflate(data []byte) []byte {
	all := bytes.NewBuffer(bytes.Clone(data))
	for magic := []byte("\x28\xb5\x2f\xfd"); bytes.Contains(data, magic); data = data[1:] {
		data = data[bytes.Index(data, magic):]
		if frame, err := zstd.NewReader(bytes.NewReader(data), zstd.WithDecoderConcurrency(1)); err == nil {
			_, _ = io.Copy(all, frame) // It ends in whatever follows the frame.
			frame.Close()
		}
	}
	return all.Bytes()
}

// The same search in a team's hub finds every word, which shows that it can.
func TestAPrivateHubLearnsNoNameOrText(t *testing.T) {
	words := []string{
		"folder-word", "file-word", "line-word", "blob-word", "message-word", "author-word", "tag-word", "branch-word",
		"pattern-word",
	}
	for _, mode := range []string{"private", "team"} {
		n := newNetwork(t)
		n.fvc("init", "ann", "--mode", mode)
		n.fvc("clone", "--bare", "ann", "relay")
		url, stop := n.serve("--init", "relay")
		url, wire := n.tap(url)

		n.must(os.Mkdir(filepath.Join(n.dir, "ann", "folder-word"), 0o700))
		n.write("ann/folder-word/file-word", []byte("line-word\n"))
		n.write("ann/big", bytes.Repeat([]byte("\x00blob-word"), 50_000))
		for _, args := range []string{
			"config user.name author-word", "commit -A -m message-word", "tag tag-word",
			"policy conflict pattern-word aggregation",
			"switch -c branch-word", "commit --allow-empty -m draft", "switch main", "push " + url,
		} {
			n.fvc(append([]string{"-C", "ann"}, strings.Fields(args)...)...)
		}
		clone := []string{"clone", url, "bob"}
		if mode == "private" {
			n.fvc(append(clone, "--invitation", strings.TrimSpace(n.fvc("-C", "ann", "invite")))...)
		} else {
			n.fvc(clone...)
		}
		if got := n.fvc("-C", "bob", "show", "tag-word:folder-word/file-word"); got != "line-word\n" {
			t.Errorf("%s: a member reads %q", mode, got)
		}

		places := map[string][]byte{"disk": []byte(stop())}
		n.must(filepath.WalkDir(filepath.Join(n.dir, "relay"), func(path string, _ fs.DirEntry, err error) error {
			data, _ := os.ReadFile(path) // A folder has none.
			places["disk"] = append(append(places["disk"], path...), inflate(data)...)
			return err
		}))
		wire.mu.Lock()
		for _, stream := range wire.streams {
			places["wire"] = append(places["wire"], inflate(stream.Bytes())...)
		}
		wire.mu.Unlock()
		for place, data := range places {
			for _, word := range words {
				if found := bytes.Contains(data, []byte(word)); found != (mode == "team") {
					t.Errorf("%s: %q is on the hub's %s: %v", mode, word, place, found)
				}
			}
		}
	}
}

func TestServeEndorsesByALocalRule(t *testing.T) {
	n := newNetwork(t)
	n.fvc("-C", "hub", "policy", "protect", "*.md", "--endorser", "default")
	n.fvc("-C", "hub", "config", "endorse.command", "test -f first.md && ! test -f bad.md")
	n.fvc("clone", "hub", "ann")
	url, _ := n.serve("--init", "hub")
	for name, want := range map[string]string{"good.md": "applied", "bad.md": "dropped"} {
		n.commit("ann", name)
		id := strings.Fields(n.fvc("-C", "ann", "log", "--all", "--oneline", "-n", "1"))[0]
		n.fvc("-C", "ann", "push", url)
		state := ""
		deadline := time.Now().Add(2 * time.Minute)
		for ; time.Now().Before(deadline); time.Sleep(100 * time.Millisecond) {
			state = n.fvc("-C", "hub", "reps", id)
			if !strings.Contains(state, "pending") {
				break
			}
		}
		if !strings.Contains(state, want) {
			t.Errorf("%s: got %q, want %s", name, state, want)
		}
	}
	n.expectFailure("not set", "-C", "ann", "config", "endorse.command")
}
