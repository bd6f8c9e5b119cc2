package tests

import (
	"bytes"
	"os"

	"github.com/rogpeppe/go-internal/testscript"
)

func damage(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[0]))
	at := bytes.Index(data, []byte(args[1]))
	if at < 0 {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	if data[at] ^= 1; args[2] == "wipe" {
		clear(data[at:][:len(args[1])])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o666))
}
