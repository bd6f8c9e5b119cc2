package remote

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"testing"

	"fvc/internal/dev/capped"
	"fvc/internal/lib/codec"
	"fvc/objects"
)

// These tests repeat the figures of docs/protocol.md instead of using the constants, so that a
// change to a constant fails until the docs are changed too.

func TestLimitsOfFrames(t *testing.T) {
	// Only the size is sent, since that must be enough for a refusal.
	frame := func(name string, kind frameKind, limit int) capped.Edge {
		refusal := fmt.Sprint("where ", limit, " are allowed")
		return capped.Edge{Name: name, Limit: limit, Refusal: refusal, Try: func(_ *testing.T, n int) error {
			header := binary.LittleEndian.AppendUint32([]byte{byte(kind)}, uint32(n))
			_, _, err := (&frameReader{r: bytes.NewReader(header)}).next()
			return err
		}}
	}
	capped.Edges(t,
		frame("greeting", frameGreeting, 6<<20), frame("operation", frameOperation, 64<<10),
		frame("shape", frameShape, 64<<20), frame("text", frameText, 64<<20), frame("chunk", frameChunk, 4<<20),
		capped.Edge{Name: "block", Limit: 1 << 20, Refusal: "claims to hold", Try: func(_ *testing.T, n int) error {
			return readBlock(0, compressor().EncodeAll(make([]byte, n), nil), n)
		}},
		capped.Edge{Name: "bytes past 64 GiB", Limit: 0, Refusal: "larger than 68719476736 bytes",
			Try: func(_ *testing.T, n int) error {
				return readBlock(64<<30-1, make([]byte, 1+n), 1+n)
			}},
	)
}

// readBlock reads one block of a message, as if read bytes had come before it.
func readBlock(read int64, stored []byte, plain int) error {
	header := binary.LittleEndian.AppendUint32(nil, uint32(plain))
	header = binary.LittleEndian.AppendUint32(header, uint32(len(stored)))
	blocks := &blockReader{r: bytes.NewReader(append(header, stored...)), limit: new(Node).maxBytes(), total: read}
	return blocks.nextBlock()
}

func signedStatement(node int, counter int64, heads, authors int) []byte {
	signer := objects.NewSigner(objects.Hash(fmt.Append(nil, node)))
	key, w := signer.Key(), codec.Writer{protocolVersion}
	w.Raw(key[:])
	w.Int64(counter)
	codec.WriteHashes(&w, make([]objects.ID, heads))
	codec.WriteHashes(&w, make([]objects.Key, authors))
	signed, _ := sign(signer, "statement", testRepository, w) // A key in memory always signs.
	return signed
}

func TestLimitsOfAGreeting(t *testing.T) {
	part := func(name string, limit int, refusal string, set func(g *greeting, n int)) capped.Edge {
		return capped.Edge{Name: name, Limit: limit, Refusal: refusal, Try: func(_ *testing.T, n int) error {
			g := &greeting{repository: testRepository}
			set(g, n)
			_, err := decodeGreeting(g.encode())
			return err
		}}
	}
	list := func(name string, limit int, field func(*greeting) *[]objects.ID) capped.Edge {
		return part(name, limit, fmt.Sprint("limit of ", limit), func(g *greeting, n int) {
			*field(g) = make([]objects.ID, n)
		})
	}
	capped.Edges(t,
		list("heads", 1024, func(g *greeting) *[]objects.ID { return &g.heads }),
		list("holds", 4096, func(g *greeting) *[]objects.ID { return &g.holds }),
		list("offers", 4096, func(g *greeting) *[]objects.ID { return &g.offers }),
		list("wants", 4096, func(g *greeting) *[]objects.ID { return &g.wants }),
		list("chunks", 65_536, func(g *greeting) *[]objects.ID { return &g.chunks }),
		part("statements", 2048, "out of range", func(g *greeting, n int) {
			g.news.statements = slices.Repeat([][]byte{{1}}, n)
		}),
		part("evidence", 2048, "out of range", func(g *greeting, n int) {
			g.news.evidence = slices.Repeat([][]byte{{1}}, n)
		}),
		part("heads stated", 1024, "limit of 1024", func(g *greeting, n int) {
			g.statement = &statement{encoded: signedStatement(1, 1, n, 0)}
		}),
		part("authors stated", 64, "limit of 64", func(g *greeting, n int) {
			g.statement = &statement{encoded: signedStatement(1, 1, 1, n)}
		}),
		capped.Edge{Name: "bytes of evidence", Limit: 1 << 20, Refusal: "larger than 1 MiB",
			Try: func(_ *testing.T, n int) error {
				p := &rawEvidence{operations: [][]byte{make([]byte, n/2)}}
				p.operations[0] = make([]byte, n/2+n-len(p.encode()))
				_, err := decodeRawEvidence(p.encode())
				return err
			}},
	)
}

func TestAReceiptListsSomeReasonsAndCountsThemAll(t *testing.T) {
	capped.Run(t, func() {
		signer := objects.NewSigner([32]byte{1})
		refusals := slices.Repeat([]Refusal{{Reason: string(make([]byte, 513))}}, 65)
		c := &receipt{outcome: Outcome{Refused: 65, Refusals: refusals}}
		if err := c.sign(signer, testRepository); err != nil {
			t.Fatal(err)
		}
		c, err := verifyReceipt(c.encoded, testRepository, signer.Key())
		if err != nil || c.outcome.Refused != 65 || len(c.outcome.Refusals) != 64 || len(c.refusal()) != 512 {
			t.Errorf("got %+v, %v", c, err)
		}
	})
}

// memoryNode is an empty replica that keeps its notes in memory and signs nothing.
type memoryNode struct {
	sinkReplica
	notes []byte
}

// bareView is the view of a memoryNode.
type bareView struct{ emptyView }

var testGenesis = &objects.Genesis{
	Name: "limits", Mode: objects.ModeOpen, Pioneers: []objects.Key{{1}}, Rules: objects.DefaultRules(),
}

func (*memoryNode) View() (View, error)             { return bareView{}, nil }
func (sinkSpool) ReadAt([]byte, int64) (int, error) { return 0, io.EOF }
func (sinkSpool) Truncate(int64) error              { return nil }
func (sinkSpool) Close() error                      { return nil }
func (bareView) Close() error                       { return nil }
func (bareView) Genesis() *objects.Genesis          { return testGenesis }
func (bareView) Node() objects.Key                  { return objects.Key{} }
func (bareView) Heads() []objects.ID                { return []objects.ID{testGenesis.ID()} }
func (bareView) Record(string) ([]byte, error)      { return nil, nil }
func (bareView) Shared() (bool, error)              { return true, nil }
func (bareView) Landmarks() ([]objects.ID, error)   { return nil, nil }
func (bareView) Proposals() ([]objects.ID, error)   { return nil, nil }

func (m *memoryNode) Notes(change func([]byte) ([]byte, error)) error {
	notes, err := change(m.notes)
	if notes != nil {
		m.notes = notes
	}
	return err
}

// scriptedPeer is a Conn that ignores the request, and replies with what the function writes.
type scriptedPeer func(w io.Writer)

func (scriptedPeer) Close() error { return nil }

func (say scriptedPeer) RoundTrip(_ context.Context, _ func(io.Writer) error, receive func(io.Reader) error) error {
	r, w := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		say(w)
	}()
	defer func() { _ = r.Close(); <-done }()
	return receive(r)
}

// writeMessage writes a message, and returns how many bytes of frames were written before the
// reader stopped.
func writeMessage(w io.Writer, f flags, frames iter.Seq[testFrame]) (bytes int) {
	out := newBlockWriter(w, false)
	g := &greeting{flags: f, repository: testGenesis.ID()}
	_ = writeFrame(out, frameGreeting, g.encode()) // If this fails, so does the next write.
	for frame := range frames {
		if writeFrame(out, frame.kind, frame.data) != nil {
			return bytes
		}
		bytes += len(frame.data)
	}
	_ = out.end()
	return bytes
}

func signedFor(t testing.TB, repository objects.ID, h objects.Header) testFrame {
	op, err := objects.Sign(h, repository, objects.NewSigner([32]byte{1}))
	if err != nil {
		t.Error(err)
	}
	return testFrame{frameOperation, op.Encode()}
}

func TestEndlessOperationsAreCutOff(t *testing.T) {
	capped.Run(t, func() {
		h := objects.Header{Kind: objects.KindYield}
		for i := range objects.MaxParents {
			h.Parents = append(h.Parents, objects.ID{byte(i >> 8), byte(i)})
		}
		// After about 70 MiB, repeat the last operation. That counts against the limit just the
		// same, and saves signing.
		endless := func(yield func(testFrame) bool) {
			for frame := signedFor(t, testGenesis.ID(), h); yield(frame); {
				h.Sequence++
				if h.Sequence < 2200 {
					frame = signedFor(t, testGenesis.ID(), h)
				}
			}
		}
		n, sent := &Node{Replica: &memoryNode{}}, 0
		expect := func(err error, mebibytes int) {
			want := fmt.Sprint(mebibytes, " MiB of operations")
			if !errors.Is(err, ErrLimit) || !strings.Contains(err.Error(), want) ||
				sent>>20 < mebibytes-1 || sent>>20 > mebibytes+1 {
				t.Errorf("got %v after %d MiB, want a refusal at %d", err, sent>>20, mebibytes)
			}
		}
		pusher := scriptedPeer(func(w io.Writer) { sent = writeMessage(w, carriesPush, endless) })
		err := pusher.RoundTrip(t.Context(), nil,
			func(r io.Reader) error { return n.Serve(r, io.Discard, "peer") })
		expect(err, 64)
		server := scriptedPeer(func(w io.Writer) { sent = writeMessage(w, 0, endless) })
		_, err = n.Exchange(t.Context(), server, "peer", Pull)
		expect(err, 256)
	})
}

func TestAPeerThatAlwaysHasMoreGetsEightRounds(t *testing.T) {
	capped.Run(t, func() {
		n := &Node{Replica: &memoryNode{}}
		own, err := n.signedView()
		if err != nil {
			t.Fatal(err)
		}
		in, _ := n.newReceiver(own, "", maxPulledHeaderBytes)
		x := &exchange{Node: n, ctx: t.Context(), own: own, peers: decodePeerCache(nil)}
		x.conn = scriptedPeer(func(w io.Writer) { // Each commit has a chunk that never comes.
			text := (&objects.Text{Chunks: []objects.Chunk{{ID: objects.ID{byte(x.result.Rounds)}, Size: 1}}}).Encode()
			op := signedFor(t, testGenesis.ID(), objects.Header{
				Kind: objects.KindCommit, Parents: own.Heads(),
				Shape: objects.ID{1}, Text: objects.Hash(text), Size: 100,
			})
			writeMessage(w, 0, slices.Values([]testFrame{op, {frameText, text}}))
		})
		if _, err := x.fetch(in); err != nil || x.result.Rounds != 8 {
			t.Errorf("%d rounds, and %v", x.result.Rounds, err)
		}
	})
}

func TestWhatIsKeptAboutStrangersIsBounded(t *testing.T) {
	capped.Run(t, func() {
		a := &auditor{peerCache: decodePeerCache(nil), view: bareView{}, repository: testRepository}
		relay := func(n news) {
			if err := a.process(received{greetings: []*greeting{{news: n}}}); err != nil {
				t.Fatal(err)
			}
		}
		const headsIn2KiB = 60
		relay(news{statements: [][]byte{
			signedStatement(0, 1, headsIn2KiB, 0), signedStatement(1, 1, headsIn2KiB+1, 0),
		}})
		if len(a.nodes) != 1 {
			t.Errorf("%d statements are kept, of one within 2 KiB and one over", len(a.nodes))
		}

		var flood news
		for node := range 1025 {
			sent := [][]byte{signedStatement(-node, 1, 10, 0), signedStatement(-node, 1, 1, 0)}
			flood.statements = append(flood.statements, sent[0])
			flood.evidence = append(flood.evidence, (&rawEvidence{testRepository, twinStatements, sent, nil}).encode())
		}
		relay(news{statements: flood.statements})
		told, err := a.newsSince(&signedView{View: bareView{}}, newsCursor{}, objects.Key{})
		rest, _ := a.newsSince(&signedView{View: bareView{}}, told.next, objects.Key{})
		size := len(slices.Concat(told.statements...))
		if err != nil || size>>10 != 256 || len(told.statements)+len(rest.statements) != 1024 {
			t.Errorf("%d statements are told in %d bytes, and then %d: %v",
				len(told.statements), size, len(rest.statements), err)
		}
		relay(news{evidence: flood.evidence})
		if len(a.nodes) != 1024 || len(a.found) != 1024 {
			t.Errorf("%d statements and %d pieces of evidence are kept", len(a.nodes), len(a.found))
		}

		for address := range 1025 {
			a.setLink(link{address: fmt.Sprint(address)})
		}
		if len(a.links) != 1024 || a.links[0].address != "1" {
			t.Errorf("%d addresses are remembered, from %q on", len(a.links), a.links[0].address)
		}
	})
}
