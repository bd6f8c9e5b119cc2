package tests

import (
	"testing"

	"github.com/gofrs/flock"
	"github.com/rogpeppe/go-internal/testscript"
)

// TestReadersWaitForNoWriter has one more command than TestScripts: hold-lock DIR takes
// the writers' lock until the script ends. A command that waited for it would never end.
func TestReadersWaitForNoWriter(t *testing.T) {
	params := scriptParams(t, "testdata/readers")
	params.Cmds["hold-lock"] = func(ts *testscript.TestScript, _ bool, args []string) {
		lock := flock.New(ts.MkAbs(args[0] + "/.fvc/lock"))
		ts.Check(lock.Lock())
		ts.Defer(func() { _ = lock.Close() })
	}
	testscript.Run(t, params)
}
