// Package hints puts the next steps of errors into words, with the commands that they name. Only the
// front ends use it.
package hints

import (
	"cmp"
	"fmt"

	"fvc/internal/lib/lists"
	"fvc/internal/lib/problem"
)

var tables = [...]map[problem.Code]string{aboutFiles, aboutHistory, aboutKeys, aboutLines, aboutStore, aboutSync}

// For returns what the user can do about err, or "".
func For(err error) string { return words(problem.NextStep(err)) }

// Text returns the words for a code.
func Text(code problem.Code, args ...any) string { return words(problem.Step{Code: code, Args: args}) }

func words(step problem.Step) string {
	format := step.Text
	for _, table := range tables {
		format = cmp.Or(format, table[step.Code])
	}
	args := lists.Map(step.Args, func(arg any) any {
		switch arg := arg.(type) {
		case problem.Code:
			return Text(arg)
		case problem.Step:
			return words(arg)
		}
		return arg
	})
	return fmt.Sprintf(format, args...)
}
