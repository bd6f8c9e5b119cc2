//go:build unix

package shell_test

import (
	"context"
	"errors"
	"testing"

	"fvc/internal/lib/shell"
)

type onWrite func()

func (f onWrite) Write(data []byte) (int, error) {
	f()
	return len(data), nil
}

func TestTheExitCodeOfACommandThatWasCutShortDoesNotCount(t *testing.T) {
	for _, onStop := range []string{"exit 0", "exit 1", ""} { // The last ignores the request.
		tooLong := errors.New("it ran for too long")
		ctx, cancel := context.WithCancelCause(t.Context())
		command := shell.Command("trap '" + onStop + "' TERM; echo ready; while :; do sleep 1; done")
		command.Stdout = onWrite(func() { cancel(tooLong) })
		if err := shell.RunGroup(ctx, command); !errors.Is(err, tooLong) {
			t.Errorf("with %q on SIGTERM: got %v", onStop, err)
		}
	}
}
