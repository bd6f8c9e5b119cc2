// Package problem attaches a next step to an error, apart from its cause, so that the command line
// and the wiki can each show it in their own way.
//
// A step that needs no command is plain text. One that does is only a Code here: a library does not
// know how commands are spelled, and package hints has the words for each code.
package problem

import "errors"

// Code names a problem whose next step is a command.
type Code string

// Step is what the user can do next about an error. The zero Step is none.
type Step struct {
	Code Code   // the problem, or "" if Text says it all
	Text string // a format for Args
	// Args fill in Text, or the words for Code. Any that is a Code or a Step stands for its own words.
	Args []any
}

// IsZero reports whether there is no step.
func (s Step) IsZero() bool { return s.Code == "" && s.Text == "" }

// Or returns s, or if there is none, a step in plain text.
func (s Step) Or(text string) Step {
	if s.IsZero() {
		return Step{Text: "%s", Args: []any{text}}
	}
	return s
}

type withStep struct {
	error
	step Step
}

func (e *withStep) Unwrap() error { return e.error }

// WithStep adds a next step to err. A nil err stays nil.
func WithStep(err error, step Step) error {
	if err == nil {
		return nil
	}
	return &withStep{err, step}
}

// WithHint is WithStep for a step in plain text.
func WithHint(err error, format string, args ...any) error {
	return WithStep(err, Step{Text: format, Args: args})
}

// WithCode is WithStep for a step that a front end puts into words.
func WithCode(err error, code Code, args ...any) error {
	return WithStep(err, Step{Code: code, Args: args})
}

// NextStep returns the outermost step in err's chain.
func NextStep(err error) Step {
	if found, ok := errors.AsType[*withStep](err); ok {
		return found.step
	}
	return Step{}
}
