package remote

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"fvc/objects"
)

// frameKind says what a frame holds. Once decompressed, a message is a sequence of frames: a
// greeting, and then operations, each followed by its shape, text and chunks.
type frameKind byte

const (
	frameGreeting  frameKind = 0
	frameOperation           = frameKind(objects.ClassOperation)
	frameShape               = frameKind(objects.ClassShape)
	frameText                = frameKind(objects.ClassText)
	frameChunk               = frameKind(objects.ClassChunk)
	frameFailure   frameKind = 127
	// A reader skips frames of kind firstOptional or above if it does not know them.
	firstOptional      frameKind = 128
	frameRemarkSummary frameKind = 128
	frameRemark        frameKind = 129

	frameHeaderSize = 5
)

// limit returns the largest size allowed for a frame of this kind.
func (k frameKind) limit() int {
	switch k {
	case frameOperation, frameFailure:
		return maxOperationBytes
	case frameShape, frameText:
		return objects.MaxObjectSize
	case frameChunk:
		return objects.MaxChunkSize
	}
	return maxGreetingBytes
}

func writeFrame(w io.Writer, kind frameKind, data []byte) error {
	header := [frameHeaderSize]byte{byte(kind)}
	binary.LittleEndian.PutUint32(header[1:], uint32(len(data)))
	if _, err := w.Write(header[:]); err != nil {
		return err
	}
	_, err := w.Write(data)
	return err
}

// frameReader reads frames. It reuses one buffer, so a frame's bytes are valid only until the next
// frame is read.
type frameReader struct {
	r      io.Reader
	buffer []byte
	// takeOptional, if set, is given the optional frames that next would otherwise skip.
	takeOptional func(kind frameKind, data []byte) error
}

// next returns the kind and size of the next frame, or io.EOF. A failure that
// the peer reports is returned as the error.
func (f *frameReader) next() (frameKind, int, error) {
	for {
		var header [frameHeaderSize]byte
		if _, err := io.ReadFull(f.r, header[:]); err != nil {
			return 0, 0, truncatedFrame(err)
		}
		kind, size := frameKind(header[0]), binary.LittleEndian.Uint32(header[1:])
		switch {
		case kind > frameChunk && kind < frameFailure:
			return 0, 0, fmt.Errorf("a frame of kind %d: %w", kind, objects.ErrUpgrade)
		case int64(size) > int64(kind.limit()):
			return 0, 0, invalidData(fmt.Errorf("%w: a frame of %d bytes, where %d are allowed",
				ErrLimit, size, kind.limit()))
		case kind <= frameChunk:
			return kind, int(size), nil
		}
		data, err := f.body(int(size))
		if err != nil {
			return 0, 0, err
		}
		if kind < firstOptional {
			return 0, 0, decodeFailure(data)
		}
		if f.takeOptional != nil {
			if err := f.takeOptional(kind, data); err != nil {
				return 0, 0, err
			}
		}
	}
}

// body reads a frame's bytes. It grows the buffer as they arrive, so that a peer cannot make it
// allocate much just by announcing a large frame.
func (f *frameReader) body(size int) ([]byte, error) {
	data := f.buffer[:0]
	for len(data) < size {
		step := min(size-len(data), max(len(data), blockSize))
		data = slices.Grow(data, step)[:len(data)+step]
		if _, err := io.ReadFull(f.r, data[len(data)-step:]); err == io.EOF {
			return nil, truncatedFrame(io.ErrUnexpectedEOF)
		} else if err != nil {
			return nil, truncatedFrame(err)
		}
	}
	f.buffer = data
	return data, nil
}

// truncatedFrame turns an unexpected EOF into invalid data, and returns other errors unchanged.
func truncatedFrame(err error) error {
	if err == io.ErrUnexpectedEOF { //nolint:errorlint // io.ReadFull returns it bare.
		return invalidData(errors.New("the message ends inside a frame"))
	}
	return err
}
