package remote

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/klauspost/compress/zstd"

	"fvc/internal/lib/problem"
	"fvc/objects"
)

// On the wire, a message is a preamble and then blocks, the last of which is empty. Each block is
// compressed separately and has a bounded size. So a small message cannot expand to fill memory,
// and a reader finds the end of a message without reading past it.

const (
	magic           = "fvcsync"
	protocolVersion = 1
	blockHeaderSize = 8
	// smallBlock is the size under which starting the compressor costs more
	// time than it saves.
	smallBlock = 2 << 10
)

// The constructors fail only on invalid options, and these are constant.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false),
			zstd.WithWindowSize(blockSize), zstd.WithLowerEncoderMem(true))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true), zstd.WithDecoderLowmem(true),
			zstd.WithDecoderMaxWindow(blockSize))
		return d
	})
)

// blockWriter writes one message, and splits what is written to it into blocks.
type blockWriter struct {
	w        io.Writer
	compress bool
	plain    []byte // the content of the open block
	out      []byte // finished blocks that are not yet written to w
}

func newBlockWriter(w io.Writer, compress bool) *blockWriter {
	return &blockWriter{w: w, compress: compress, out: append([]byte(magic), protocolVersion)}
}

func (b *blockWriter) Write(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), blockSize-len(b.plain))
		b.plain, rest = append(b.plain, rest[:n]...), rest[n:]
		if len(b.plain) == blockSize {
			b.closeBlock()
			if err := b.flush(); err != nil {
				return 0, err
			}
		}
	}
	return len(p), nil
}

// closeBlock moves the open block to b.out, compressed if that makes it smaller.
func (b *blockWriter) closeBlock() {
	header := len(b.out)
	start := header + blockHeaderSize
	b.out = append(b.out, make([]byte, blockHeaderSize)...)
	if b.compress && len(b.plain) >= smallBlock {
		b.out = compressor().EncodeAll(b.plain, b.out)
	}
	if stored := len(b.out) - start; stored == 0 || stored >= len(b.plain) {
		b.out = append(b.out[:start], b.plain...)
	}
	binary.LittleEndian.PutUint32(b.out[header:], uint32(len(b.plain)))
	binary.LittleEndian.PutUint32(b.out[header+4:], uint32(len(b.out)-start))
	b.plain = b.plain[:0]
}

func (b *blockWriter) flush() error {
	_, err := b.w.Write(b.out)
	b.out = b.out[:0]
	return connectionError(err)
}

// end completes the message.
func (b *blockWriter) end() error {
	if len(b.plain) > 0 {
		b.closeBlock()
	}
	b.closeBlock()
	return b.flush()
}

// blockReader reads the decompressed bytes of one message. It returns io.EOF only after the final
// empty block, so a truncated message is never taken for a whole one.
type blockReader struct {
	r                   io.Reader
	limit, total        int64
	stored, plain, rest []byte
	ended               bool
}

var errNoMessage = errors.New("the connection closed before any message")

func newBlockReader(r io.Reader, limit int64) (*blockReader, error) {
	var preamble [len(magic) + 1]byte
	switch n, err := io.ReadFull(r, preamble[:]); {
	case errors.Is(err, io.EOF):
		return nil, connectionError(errNoMessage)
	case !strings.HasPrefix(magic, string(preamble[:min(n, len(magic))])):
		err = fmt.Errorf("it is not fvc's sync protocol, nor a bundle: it starts with %q", preamble[:n])
		return nil, problem.WithHint(invalidData(err),
			"check the address; over ssh, check that logging in prints nothing")
	case err != nil:
		return nil, connectionError(err)
	case preamble[len(magic)] != protocolVersion:
		return nil, fmt.Errorf("sync protocol %d: %w", preamble[len(magic)], objects.ErrUpgrade)
	}
	return &blockReader{r: r, limit: limit}, nil
}

func (b *blockReader) Read(p []byte) (int, error) {
	for len(b.rest) == 0 {
		if b.ended {
			return 0, io.EOF
		}
		if err := b.nextBlock(); err != nil {
			return 0, err
		}
	}
	n := copy(p, b.rest)
	b.rest = b.rest[n:]
	return n, nil
}

func (b *blockReader) nextBlock() error {
	var header [blockHeaderSize]byte
	if err := b.fill(header[:]); err != nil {
		return err
	}
	plain, stored := binary.LittleEndian.Uint32(header[:]), binary.LittleEndian.Uint32(header[4:])
	if plain > blockSize || stored > plain {
		return invalidData(fmt.Errorf("a block of %d bytes claims to hold %d", stored, plain))
	}
	b.total += int64(plain)
	if b.total > b.limit {
		return fmt.Errorf("%w: the message is larger than %d bytes", ErrLimit, b.limit)
	}
	b.stored = slices.Grow(b.stored[:0], int(stored))[:stored]
	if err := b.fill(b.stored); err != nil {
		return err
	}
	if stored == plain {
		b.rest, b.ended = b.stored, plain == 0
		return nil
	}
	const slack = 64 // lets the decoder take its fast path
	var err error
	b.plain, err = decompressor().DecodeAll(b.stored, slices.Grow(b.plain[:0], int(plain)+slack))
	if err != nil || len(b.plain) != int(plain) {
		return invalidData(errors.New("a block does not decompress to its stated size"))
	}
	b.rest = b.plain
	return nil
}

func (b *blockReader) fill(p []byte) error {
	_, err := io.ReadFull(b.r, p)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the message was cut short")
	}
	return connectionError(err)
}
