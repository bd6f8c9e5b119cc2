package remote

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"fvc/internal/lib/codec"
	"fvc/objects"
)

// flags say what a message is for.
type flags uint64

const (
	asksPull         flags = 1 << iota // send me what I lack
	asksPush                           // tell me what you lack
	asksGenesis                        // send me the genesis: I do not know the repository yet
	asksUncompressed                   // do not compress the reply
	carriesPush                        // the operations that follow are for you to take
	isReadOnly                         // I accept no pushes
	isBundle                           // this is a bundle, not the reply to a request
	readsFormat2                       // in a request: I can read operations in format 2
)

// greeting is the header that starts every message. Requests and replies have the same fields, and
// leave empty those that they do not need.
type greeting struct {
	flags      flags
	repository objects.ID
	genesis    []byte

	statement *statement   // nil from a replica that is empty or cannot sign
	heads     []objects.ID // the statement's, if there is one
	holds     []objects.ID // more operations that the sender has
	tip       objects.ID   // the end of the sender's trunk, in the reply to a pull

	bag     bagDigest    // of the sender's proposals
	bagSeen bagDigest    // of the receiver's proposals, when the sender last pulled them
	offers  []objects.ID // proposals that the receiver may ask for
	wants   []objects.ID // operations asked for, with their content
	chunks  []objects.ID // the chunks asked for, of those operations

	newsSeen newsCursor // how far the sender has read the receiver's news
	news     news
	receipt  *receipt
	count    int // how many operations follow, to show progress

	// remarks is in frames of its own. In a received message it is set once those have been read.
	remarks *remarkPart
}

// known returns the operations that the sender says it has.
func (g *greeting) known() []objects.ID { return slices.Concat(g.heads, g.holds) }

// node returns the sender's node key, or zero if it signed nothing.
func (g *greeting) node() objects.Key {
	if g.statement == nil {
		return objects.Key{}
	}
	return g.statement.node
}

func (g *greeting) encode() []byte {
	var w codec.Writer
	w.Uint(uint64(g.flags))
	w.Raw(g.repository[:])
	w.Bytes(g.genesis)
	w.Bytes(g.statement.bytes())
	if g.statement == nil {
		codec.WriteHashes(&w, g.heads)
	}
	codec.WriteHashes(&w, g.holds)
	w.Raw(g.tip[:])
	g.bag.write(&w)
	g.bagSeen.write(&w)
	codec.WriteHashes(&w, g.offers)
	codec.WriteHashes(&w, g.wants)
	codec.WriteHashes(&w, g.chunks)
	g.newsSeen.write(&w)
	g.news.write(&w)
	w.Bytes(g.receipt.bytes())
	w.Int(g.count)
	return w
}

// decodeGreeting decodes a greeting, and checks the signatures of the sender's own statement and
// receipt. The result refers to data, which must not change afterwards.
func decodeGreeting(data []byte) (*greeting, error) {
	var err error
	r := codec.NewReader(data)
	g := &greeting{flags: flags(r.Uint())}
	r.Fill(g.repository[:])
	g.genesis = r.Bytes()
	if signed := r.Bytes(); signed == nil {
		g.heads = readHashes[objects.ID](r, maxHeads)
	} else {
		g.statement, err = verifyStatement(signed, g.repository)
		if err != nil {
			return nil, err
		}
		g.heads = g.statement.heads
	}
	g.holds = readHashes[objects.ID](r, maxIDs)
	r.Fill(g.tip[:])
	g.bag, g.bagSeen = readDigest(r), readDigest(r)
	g.offers = readHashes[objects.ID](r, maxIDs)
	g.wants = readHashes[objects.ID](r, maxIDs)
	g.chunks = readHashes[objects.ID](r, maxChunks)
	g.newsSeen = readCursor(r)
	g.news = readNews(r)
	if signed := r.Bytes(); signed != nil {
		if g.receipt, err = verifyReceipt(signed, g.repository, g.node()); err != nil {
			return nil, err
		}
	}
	g.count = r.Int()
	return g, r.Finish()
}

func readHashes[H ~[32]byte](r *codec.Reader, limit int) []H {
	hashes := codec.ReadHashes[H](r)
	if len(hashes) > limit {
		r.Fail(fmt.Sprint("a list is over its limit of ", limit))
		return nil
	}
	return hashes
}

func writeList(w *codec.Writer, items [][]byte) {
	w.Int(len(items))
	for _, item := range items {
		w.Bytes(item)
	}
}

func readList(r *codec.Reader, limit int) (items [][]byte) {
	for range r.UpTo(int64(min(limit, r.Len()))) {
		items = append(items, r.Bytes())
	}
	return items
}

// openMessage reads a message's greeting, and returns a reader for the frames after it. Limit
// bounds the decompressed size of the whole message.
func openMessage(r io.Reader, limit int64) (*greeting, *frameReader, error) {
	blocks, err := newBlockReader(r, limit)
	if err != nil {
		return nil, nil, err
	}
	frames := &frameReader{r: blocks}
	kind, size, err := frames.next()
	if err == io.EOF || err == nil && kind != frameGreeting { //nolint:errorlint // Only a bare EOF is a clean end.
		err = invalidData(errors.New("the message has no greeting"))
	}
	if err != nil {
		return nil, nil, err
	}
	data, err := frames.body(size)
	if err != nil {
		return nil, nil, err
	}
	g, err := decodeGreeting(data)
	return g, &frameReader{r: blocks}, invalidData(err)
}
