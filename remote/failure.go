package remote

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"fvc/internal/lib/codec"
	"fvc/internal/lib/problem"
	"fvc/objects"
)

// suspicion is the reason why a peer is suspected. Unlike evidence, it cannot be proved to others,
// and it ends when the peer behaves well again. The numbers are stored in the peer cache.
type suspicion byte

const (
	notSuspected suspicion = iota
	silent
	sentInvalid
	withholding
	ignoring
)

func (l suspicion) String() string {
	return [...]string{
		notSuspected: "",
		silent:       "it did not answer",
		sentInvalid:  "it sent invalid data",
		withholding:  "it did not hand over what it declared",
		ignoring:     "it neither took nor refused what it was sent",
	}[l]
}

// peerError is an error caused by the peer or the network, with the suspicion that it raises.
type peerError struct {
	error
	suspicion suspicion
}

func (e peerError) Unwrap() error { return e.error }

// suspicionOf returns the suspicion that err raises. It is notSuspected for nil and for local
// errors.
func suspicionOf(err error) suspicion {
	e, _ := errors.AsType[peerError](err)
	return e.suspicion
}

// connectionError marks err as a failure of the connection, unless it is nil or already blames the
// peer.
func connectionError(err error) error {
	if err == nil || suspicionOf(err) != notSuspected {
		return err
	}
	return peerError{err, silent}
}

// invalidData marks err as a fault in what the peer sent. It leaves nil alone, and also ErrUpgrade,
// since a newer format is not the peer's fault.
func invalidData(err error) error {
	if err == nil || errors.Is(err, objects.ErrUpgrade) {
		return err
	}
	return problem.WithCode(peerError{fmt.Errorf("received invalid data: %w", err), sentInvalid},
		problem.InvalidData)
}

// The codes of a failure frame. Their numbers are part of the protocol.
const (
	failedInternal = iota
	failedUpgrade
	failedForeign
	failedExposed
	failedLimit
	failedInvalid
	failedDeferred
)

// writeFailure ends a reply early, with a frame that tells the caller why.
func writeFailure(out *blockWriter, err error) error {
	code, text := failedInternal, err.Error()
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
	case suspicionOf(err) != notSuspected:
		code = failedInvalid
	default:
		text = "" // An internal error could reveal the server's paths.
	}
	var w codec.Writer
	w.Int(code)
	w.String(truncateReason(text))
	if err := writeFrame(out, frameFailure, w); err != nil {
		return err
	}
	return out.end()
}

// reportedError is an error that the peer sent. Kind is the sentinel error that it wraps, if any.
type reportedError struct {
	text string
	kind error
}

func (r reportedError) Error() string { return fmt.Sprintf("the peer refused: %q", r.text) }
func (r reportedError) Unwrap() error { return r.kind }

// decodeFailure returns the error that a failure frame reports. The result is never nil.
func decodeFailure(data []byte) error {
	r := codec.NewReader(data)
	code, text := r.Int(), truncateReason(r.String())
	if err := r.Finish(); err != nil {
		return invalidData(err)
	}
	switch code {
	case failedUpgrade:
		return problem.WithHint(reportedError{text, objects.ErrUpgrade},
			"the peer's fvc is older than this one; its owner must upgrade")
	case failedForeign:
		return foreignError()
	case failedExposed:
		return problem.WithCode(reportedError{text, ErrExposed},
			problem.ExposedThere)
	case failedLimit:
		return problem.WithHint(reportedError{text, ErrLimit},
			"ask the peer's owner to raise the limit, or to pull from you")
	case failedDeferred:
		return problem.WithHint(reportedError{text, ErrDeferred},
			"run the same command again: the peer goes on where it stopped")
	case failedInvalid:
		return problem.WithCode(reportedError{text, nil}, problem.InvalidDataSent)
	}
	return problem.WithHint(connectionError(errors.New("the peer failed on its own side")),
		"its log has the cause; try again later")
}

func foreignError() error {
	return problem.WithHint(ErrForeign, "check the address; two repositories that were founded apart cannot be synced")
}

// truncateReason cuts text to maxReasonBytes, and removes whatever is not valid UTF-8.
func truncateReason(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), maxReasonBytes)], "")
}

// expectEnd reads the end of a message, and fails if there is another frame.
func (f *frameReader) expectEnd() error {
	_, _, err := f.next()
	if err == nil {
		return invalidData(errors.New("operations came that were not asked for"))
	}
	if err == io.EOF { //nolint:errorlint // Only a bare EOF is a clean end.
		return nil
	}
	return err
}
