package remote

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"fvc/internal/dev/capped"
	"fvc/objects"
)

// emptyView is a view of a replica that holds nothing.
type emptyView struct{ View }

func (emptyView) WantedTexts() ([]objects.ID, error)          { return nil, nil }
func (emptyView) Admitted(objects.ID) (bool, error)           { return false, nil }
func (emptyView) Has(objects.Class, objects.ID) (bool, error) { return false, nil }

// sinkReplica has spools that keep nothing.
type sinkReplica struct{ Replica }

// sinkSpool discards what is written to it.
type sinkSpool struct{ Spool }

func (sinkReplica) Spool(string) (Spool, error)          { return sinkSpool{}, nil }
func (sinkSpool) WriteAt(p []byte, _ int64) (int, error) { return len(p), nil }

var testRepository = objects.Hash([]byte("repository"))

// testFrame is a frame for a test to send.
type testFrame struct {
	kind frameKind
	data []byte
}

func message(frames ...testFrame) []byte {
	var buffer bytes.Buffer
	out := newBlockWriter(&buffer, true)
	for _, f := range append([]testFrame{{frameGreeting, (&greeting{}).encode()}}, frames...) {
		_ = writeFrame(out, f.kind, f.data) // A buffer takes anything.
	}
	_ = out.end()
	return buffer.Bytes()
}

// receiveMessage passes a message to a new receiver.
func receiveMessage(data []byte, limit int64) (*receiver, error) {
	n := &Node{Replica: sinkReplica{}}
	in, err := n.newReceiver(&signedView{View: emptyView{}, repository: testRepository}, "", 4<<10)
	if err != nil {
		return nil, err
	}
	_, frames, err := openMessage(bytes.NewReader(data), limit)
	if err != nil {
		return in, err
	}
	return in, in.read(frames, 0)
}

func commitFrames(t testing.TB, size int64) (op, shape, text testFrame) {
	shape = testFrame{frameShape, []byte("any bytes are a shape")}
	text = testFrame{frameText, (&objects.Text{Tail: []byte("words")}).Encode()}
	signed, err := objects.Sign(objects.Header{
		Kind: objects.KindCommit, Parents: []objects.ID{testRepository},
		Shape: objects.Hash(shape.data), Text: objects.Hash(text.data), Size: size,
	}, testRepository, objects.NewSigner([32]byte{1}))
	if err != nil {
		t.Fatal(err)
	}
	return testFrame{frameOperation, signed.Encode()}, shape, text
}

func TestWhatAMessageMayHold(t *testing.T) {
	op, shape, text := commitFrames(t, 100)
	small, _, _ := commitFrames(t, 25)
	forged := testFrame{frameOperation, bytes.Clone(op.data)}
	forged.data[len(forged.data)-1]++
	newer := testFrame{frameOperation, append([]byte{objects.FormatVersion + 1}, op.data[1:]...)}
	whole := message(op, shape, text)
	keys := make([]byte, 5<<10)
	motion := signedFor(t, testRepository, objects.Header{
		Kind: objects.KindPolicy, Parents: []objects.ID{{1}}, Target: objects.ID{1},
		Shape: objects.Hash(keys), Size: 5 << 10,
	})
	many := make([]testFrame, 100)
	for i := range many {
		many[i] = op
	}
	bomb := compressor().EncodeAll(make([]byte, 64<<20), nil)
	block := func(plain int, stored []byte) []byte {
		data := binary.LittleEndian.AppendUint32([]byte("fvcsync\x01"), uint32(plain))
		return append(binary.LittleEndian.AppendUint32(data, uint32(len(stored))), stored...)
	}
	for name, c := range map[string]struct {
		message   []byte
		want      string
		suspicion suspicion
	}{
		"a commit":            {whole, "", notSuspected},
		"an optional frame":   {message(op, testFrame{200, []byte("later")}, shape), "", notSuspected},
		"an unknown frame":    {message(testFrame{9, nil}), "upgrade fvc", notSuspected},
		"a newer operation":   {message(newer), "upgrade fvc", notSuspected},
		"a newer protocol":    {[]byte("fvcsync\x02"), "upgrade fvc", notSuspected},
		"too many operations": {message(many...), "over a limit", notSuspected},
		"too many keys":       {message(motion, testFrame{frameShape, keys}), "over a limit", notSuspected},
		"too many bytes":      {message(testFrame{200, make([]byte, 3<<20)}), "over a limit", notSuspected},
		"no end":              {whole[:len(whole)-1], "cut short", silent},
		"a web page":          {[]byte("<!doctype html>"), "not fvc's sync protocol", sentInvalid},
		"a wrong signature":   {message(forged), "wrong signature", sentInvalid},
		"content alone":       {message(shape), "follows no operation", sentInvalid},
		"another's content":   {message(op, testFrame{frameText, []byte("x")}), "not part of", sentInvalid},
		"an unlisted chunk":   {message(op, text, testFrame{frameChunk, []byte("x")}), "not part of", sentInvalid},
		"more than its size":  {message(small, shape, text), "stated size", sentInvalid},
		"a huge operation": {
			message(testFrame{frameOperation, make([]byte, 65<<10)}), "over a limit", sentInvalid,
		},
		"an honest bomb":        {block(64<<20, bomb), "claims to hold", sentInvalid},
		"a bomb of a small lie": {block(blockSize, bomb), "does not decompress", sentInvalid},
	} {
		_, err := receiveMessage(c.message, 2<<20)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) ||
			suspicionOf(err) != c.suspicion {
			t.Errorf("%s: got %v (%q), want %q (%q)", name, err, suspicionOf(err), c.want, c.suspicion)
		}
	}
}

func TestPeerCacheKeepsCalledNodesAndForgetsOldStrangers(t *testing.T) {
	b := decodePeerCache([]byte("not a peer cache"))
	for i := range int64(maxStrangers + 2) {
		node := objects.Key(objects.Hash(binary.AppendVarint(nil, i)))
		b.nodes[node] = &nodeStatements{latest: &statement{node: node}, revision: i}
		if i == 0 {
			b.setLink(link{address: "hub", node: node})
		}
	}
	b.trim()
	if kept := b.byRevision(); len(kept) != maxStrangers+1 || kept[0].revision != 0 || kept[1].revision != 2 {
		t.Errorf("kept %d nodes, from revisions %d and %d", len(kept), kept[0].revision, kept[1].revision)
	}
}

func TestSilentStreamIsGivenUp(t *testing.T) {
	capped.Run(t, func() {
		near, far := net.Pipe()
		defer far.Close()
		_, err := Identify(t.Context(), Stream(near, time.Millisecond))
		if err == nil || !strings.Contains(err.Error(), "silent") {
			t.Errorf("got %v", err)
		}
	})
}

func TestCancellingEndsARound(t *testing.T) {
	near, far := net.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = io.CopyN(io.Discard, far, 1)
		cancel()
	}()
	if _, err := Identify(ctx, Stream(near, 0)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
