package remote

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"fvc/internal/codec"
	"fvc/internal/problem"
	"fvc/objects"
)

// lapse is a way in which a peer can fall under suspicion.
type lapse byte

const (
	noLapse lapse = iota
	silent
	garbled
	withholding
	ignoring
)

func (l lapse) String() string {
	return [...]string{
		noLapse:     "",
		silent:      "it did not answer",
		garbled:     "it sent invalid data",
		withholding: "it did not hand over what it declared",
		ignoring:    "it neither took nor refused what it was sent",
	}[l]
}

// peerError is an error that is the peer's doing, or the network's.
type peerError struct {
	error
	lapse lapse
}

func (e peerError) Unwrap() error { return e.error }

func lapseOf(err error) lapse {
	e, _ := errors.AsType[peerError](err)
	return e.lapse
}

// cut marks an error of the connection.
func cut(err error) error {
	if err == nil || lapseOf(err) != noLapse {
		return err
	}
	return peerError{err, silent}
}

// invalid marks a fault in what a peer sent. A newer format is no fault.
func invalid(err error) error {
	if err == nil || errors.Is(err, objects.ErrUpgrade) {
		return err
	}
	return problem.WithHint(peerError{fmt.Errorf("received invalid data: %w", err), garbled},
		"nothing was taken; run `fvc verify` at the source, or use another")
}

// The codes of a failure frame. Their numbers are part of the protocol.
const (
	failedInside = iota
	failedUpgrade
	failedForeign
	failedExposed
	failedLimit
	failedInvalid
	failedDeferred
)

// writeFailure ends a reply with the reason why there is no more of it.
func writeFailure(out *blockWriter, err error) error {
	code, text := failedInside, err.Error()
	switch {
	case errors.Is(err, objects.ErrUpgrade):
		code = failedUpgrade
	case errors.Is(err, ErrForeign):
		code = failedForeign
	case errors.Is(err, ErrExposed):
		code = failedExposed
	case errors.Is(err, ErrLimit):
		code = failedLimit
	case errors.Is(err, ErrDeferred):
		code = failedDeferred
	case lapseOf(err) != noLapse:
		code = failedInvalid
	default:
		text = "" // It may name the server's files.
	}
	var w codec.Writer
	w.Int(code)
	w.String(clip(text))
	if err := writeFrame(out, frameFailure, w); err != nil {
		return err
	}
	return out.end()
}

// reported is a failure in the peer's own words.
type reported struct {
	text string
	kind error
}

func (r reported) Error() string { return fmt.Sprintf("the peer refused: %q", r.text) }
func (r reported) Unwrap() error { return r.kind }

func decodeFailure(data []byte) error {
	r := codec.NewReader(data)
	code, text := r.Int(), clip(r.String())
	if err := r.Finish(); err != nil {
		return invalid(err)
	}
	switch code {
	case failedUpgrade:
		return problem.WithHint(reported{text, objects.ErrUpgrade}, "the peer's fvc is older than this one; its owner must upgrade")
	case failedForeign:
		return foreign()
	case failedExposed:
		return problem.WithHint(reported{text, ErrExposed},
			"this node is exposed there; `fvc peers renew` starts again with a new node key, and keeps all your work")
	case failedLimit:
		return problem.WithHint(reported{text, ErrLimit}, "ask the peer's owner to raise the limit, or to pull from you")
	case failedDeferred:
		return problem.WithHint(reported{text, ErrDeferred}, "run the same command again: the peer goes on where it stopped")
	case failedInvalid:
		return problem.WithHint(reported{text, nil}, "run `fvc verify` here")
	}
	return problem.WithHint(cut(errors.New("the peer failed on its own side")), "its log has the cause; try again later")
}

func foreign() error {
	return problem.WithHint(ErrForeign, "check the address; two repositories that were founded apart cannot be synced")
}

func clip(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), maxReasonBytes)], "")
}

// drain reads a message that should have no more frames to its end.
func (f *frameReader) drain() error {
	_, _, err := f.next()
	if err == nil {
		return invalid(errors.New("operations came that were not asked for"))
	}
	if err == io.EOF { //nolint:errorlint // Only a bare EOF is a clean end.
		return nil
	}
	return err
}
