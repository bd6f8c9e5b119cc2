package hub

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fvc/internal/authoring"
	"fvc/internal/dev/capped"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/transfer"
	"fvc/objects"
	"fvc/refs"
	"fvc/remote"
)

var pioneer = objects.NewSigner([32]byte{1})

func require(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func commit(t *testing.T, r *repo.Repo, path string, size int) {
	t.Helper()
	content := make([]byte, size)
	_, _ = rand.NewChaCha8(objects.Hash([]byte(path))).Read(content)
	require(t, r.Update(func(tx *repo.Tx) error {
		spec := authoring.CommitSpec{Edits: []authoring.Edit{{Path: path, Open: authoring.BytesOf(content)}}}
		_, _, err := authoring.Commit(tx, pioneer, query.Main(tx.Snapshot), spec)
		return err
	}))
}

func newHub(t *testing.T) (*Hub, *repo.Repo) {
	genesis := &objects.Genesis{
		Name: "hub", Mode: objects.ModeOpen, Rules: objects.DefaultRules(), Pioneers: []objects.Key{pioneer.Key()},
	}
	r, err := repo.Create(t.TempDir(), genesis, true, repo.Options{})
	require(t, err)
	t.Cleanup(func() { _ = r.Close() })
	commit(t, r, "first", 100)
	return &Hub{Node: transfer.Node(r), Limits: DefaultLimits(), Log: slog.New(slog.DiscardHandler)}, r
}

// start serves on loopback until the test ends, and returns the address.
func start(t *testing.T, h *Hub) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require(t, err)
	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- h.Serve(ctx, listener) }()
	t.Cleanup(func() {
		stop()
		require(t, <-stopped)
	})
	return listener.Addr().String()
}

func clone(
	t *testing.T, address string, client *http.Client,
) (*repo.Repo, func(remote.Direction) (remote.Report, error)) {
	t.Helper()
	options := transfer.Options{Dialer: transfer.Dialer{HTTP: client}}
	r, report, err := transfer.Clone(t.Context(), address, t.TempDir(), true, options)
	require(t, err)
	t.Cleanup(func() { _ = r.Close() })
	if report.Pulled.Admitted == 0 {
		t.Fatal("the clone is empty")
	}
	return r, func(direction remote.Direction) (remote.Report, error) {
		return transfer.Exchange(t.Context(), r, refs.Remote{Address: address}, direction, options)
	}
}

func get(t *testing.T, address string) string {
	t.Helper()
	response, err := http.Get(address)
	require(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require(t, err)
	return fmt.Sprint(response.StatusCode, " ", strings.TrimSpace(string(body)))
}

func TestBehindAProxyUnderAPrefix(t *testing.T) {
	h, _ := newHub(t)
	h.Prefix, h.BehindProxy = "/team/wiki/", true
	h.Site = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL.Path) })
	direct := "http://" + start(t, h)
	target, err := url.Parse(direct)
	require(t, err)
	proxy := httptest.NewTLSServer(httputil.NewSingleHostReverseProxy(target))
	defer proxy.Close()

	r, exchange := clone(t, proxy.URL+"/team/wiki", proxy.Client())
	commit(t, r, "large", 1<<20)
	if report, err := exchange(remote.Push); err != nil || report.Pushed.Admitted != 1 {
		t.Errorf("the push gave %+v, %v", report.Pushed, err)
	}
	for path, want := range map[string]string{
		"/team/wiki/fvc/health": "200 ok", "/team/wiki/wiki/a": "200 /wiki/a", "/team/wiki": "200 /",
		"/fvc/health": "404 404 page not found", "/team/wiki/fvc/other": "404 404 page not found",
	} {
		if got := get(t, direct+path); got != want {
			t.Errorf("%s gave %q, not %q", path, got, want)
		}
	}
}

func TestTLS(t *testing.T) {
	certified := httptest.NewTLSServer(nil)
	defer certified.Close()
	h, _ := newHub(t)
	h.TLS = certified.TLS
	address := "https://" + start(t, h)
	clone(t, address, certified.Client())
	_, _, err := transfer.Clone(t.Context(), address, t.TempDir(), true, transfer.Options{})
	if err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("an unknown certificate gave %v", err)
	}
}

func TestPushesThatAreNotTaken(t *testing.T) {
	capped.Run(t, func() {
		for want, configure := range map[string]func(*Hub){
			"read-only":    func(h *Hub) { h.Node.ReadOnly = true },
			"over a limit": func(h *Hub) { h.Node.MaxBytes = 64 << 10 },
		} {
			h, served := newHub(t)
			configure(h)
			r, exchange := clone(t, "http://"+start(t, h), nil)
			commit(t, r, "large", 200<<10)
			_, err := exchange(remote.Push)
			if s, _ := served.Snapshot(); err == nil || !strings.Contains(err.Error(), want) || s.Len() != 2 {
				t.Errorf("got %v and %d operations, want %q", err, s.Len(), want)
			}
		}
	})
}

func TestRequestsPastTheRateAreRefused(t *testing.T) {
	capped.Run(t, func() {
		h, _ := newHub(t)
		h.Limits.RequestsPerMinute = 2
		_, exchange := clone(t, "http://"+start(t, h), nil)
		if _, err := exchange(remote.Pull); err == nil || !strings.Contains(err.Error(), "429") {
			t.Errorf("the third request gave %v", err)
		}
	})
}

func TestRateIsPerPeerAndRecovers(t *testing.T) {
	l, now := newRateLimiter(2), time.Unix(1000, 0)
	got := fmt.Sprint(l.allow("a", now), l.allow("a", now), l.allow("a", now),
		l.allow("b", now), l.allow("a", now.Add(30*time.Second)))
	if got != "true true false true true" {
		t.Error(got)
	}
	if peerName("[2001:db8::1]:80") != peerName("2001:db8::2") || peerName("192.0.2.1:80") == peerName("192.0.2.2:80") {
		t.Error("a peer is an IPv4 address or an IPv6 /64")
	}
}

// stall starts a request and never finishes it.
func stall(t *testing.T, address string) net.Conn {
	conn, err := net.Dial("tcp", address)
	require(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	_, _ = fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: hub\r\nContent-Type: %s\r\nContent-Length: 999\r\n\r\nfvcs",
		remote.HTTPPath, remote.ContentType)
	return conn
}

func TestStalledPeerBlocksNobody(t *testing.T) {
	h, _ := newHub(t)
	address := start(t, h)
	stall(t, address)
	r, exchange := clone(t, "http://"+address, nil)
	commit(t, r, "second", 100)
	if report, err := exchange(remote.Push); err != nil || report.Pushed.Admitted != 1 {
		t.Errorf("the push gave %+v, %v", report.Pushed, err)
	}
}

func TestStalledPeerIsCutOff(t *testing.T) {
	capped.Run(t, func() {
		h, _ := newHub(t)
		h.Limits.Patience = 100 * time.Millisecond
		conn := stall(t, start(t, h))
		require(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		if _, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) {
			t.Error("the hub kept the connection open")
		}
	})
}

func TestConnectionPastTheLimitIsClosed(t *testing.T) {
	capped.Run(t, func() {
		h, _ := newHub(t)
		h.Limits.ConnectionsPerPeer = 1
		address := start(t, h)
		stall(t, address)
		if reply, _ := io.ReadAll(stall(t, address)); len(reply) > 0 {
			t.Errorf("it was served: %q", reply)
		}
	})
}

// cutWriter fails every write once a given number of bytes has been written.
type cutWriter struct {
	http.ResponseWriter
	left *atomic.Int64
}

func (w cutWriter) Write(p []byte) (int, error) {
	if w.left.Add(-int64(len(p))) < 0 {
		return 0, errors.New("cut")
	}
	return w.ResponseWriter.Write(p)
}

func TestInterruptedCloneResumes(t *testing.T) {
	h, served := newHub(t)
	commit(t, served, "large", 10<<20)
	var left atomic.Int64
	left.Store(8 << 20)
	routes := h.handler()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		routes.ServeHTTP(cutWriter{w, &left}, r)
	}))
	defer server.Close()
	dir := filepath.Join(t.TempDir(), "clone")
	if _, _, err := transfer.Clone(t.Context(), server.URL, dir, true, transfer.Options{}); err == nil {
		t.Fatal("the clone was not cut")
	}
	left.Store(6 << 20)
	r, report, err := transfer.Clone(t.Context(), server.URL, dir, true, transfer.Options{})
	require(t, err)
	defer r.Close()
	if report.Pulled.Admitted != 2 {
		t.Errorf("got %+v", report)
	}
}
