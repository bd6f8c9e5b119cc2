package main

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/hints"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/repo"
	"fvc/remote"
)

// usageError is a command line that makes no sense.
type usageError struct{ error }

func onUsageError(c *cli.Context, err error, _ bool) error {
	return usage(c.Command.HelpName, "%w", err)
}

// usage returns a usageError that points to the help of a command, such as
// "fvc key new".
func usage(command, format string, args ...any) error {
	return problem.WithHint(usageError{fmt.Errorf(format, args...)}, "see `%s --help`", command)
}

// misuse returns a usageError for a word that a command does not take. If git takes that word, the hint says
// what to do instead.
func misuse(command, word string, err error) error {
	if instead := gitHabit(command, word); instead != "" {
		return problem.WithHint(usageError{err}, "%s", instead)
	}
	return usage(command, "%w", err)
}

// errSilentFailure ends a command with exitFailure and no message.
var errSilentFailure = errors.New("failed")

// redactArguments masks the logins of the URLs on the command line, since an error
// may quote any argument, even one that was not expected to be an address.
func redactArguments(message string) string {
	for _, arg := range os.Args {
		if _, value, ok := strings.Cut(arg, "="); ok && strings.HasPrefix(arg, "-") {
			arg = value
		}
		if shown := remote.Redact(arg); shown != arg && strings.Contains(arg, "://") {
			message = strings.NewReplacer(strconv.Quote(arg), strconv.Quote(shown), arg, shown).Replace(message)
		}
	}
	return message
}

func (s *session) report(err error) int {
	if err == nil || isClosedPipe(err) {
		return 0
	}
	if !errors.Is(err, errSilentFailure) {
		s.notef("error: %s", strings.TrimSpace(usertext.Block(redactArguments(err.Error()))))
	}
	if hint := hints.For(repo.Explain(err)); hint != "" {
		s.hintf("%s", usertext.Block(redactArguments(hint)))
	}
	if _, ok := errors.AsType[usageError](err); ok {
		return exitUsage
	}
	return exitFailure
}
