// Verdict reads the output of `go test -json`, and prints it as `go test` would,
// with the tests that skipped. If CI is set, a skip is a failure: a test that
// never runs holds nothing.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
)

func main() {
	if err := report(os.Stdin, os.Stdout, os.Getenv("CI") != ""); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// event is described by `go doc test2json`. Test is empty for a whole package.
type event struct{ Action, Package, Test, Output string }

func report(events io.Reader, out io.Writer, forbidSkips bool) error {
	var failed, skipped int
	unfinished := map[string]map[string][]string{} // output, by package and test
	for decoder := json.NewDecoder(events); ; {
		var e event
		if err := decoder.Decode(&e); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return fmt.Errorf("reading the output of go test -json: %w", err)
		}
		if unfinished[e.Package] == nil {
			unfinished[e.Package] = map[string][]string{}
		}
		tests := unfinished[e.Package]
		var shown []string
		switch e.Action {
		case "build-output":
			shown = []string{e.Output}
		case "output":
			if !strings.HasPrefix(e.Output, "=== ") && e.Output != "PASS\n" {
				tests[e.Test] = append(tests[e.Test], e.Output)
			}
		case "pass", "fail", "skip":
			if e.Action == "fail" {
				failed++
			} else if e.Action == "skip" && e.Test != "" {
				skipped++
			}
			shown = finish(tests, e)
		}
		if _, err := io.WriteString(out, strings.Join(shown, "")); err != nil {
			return err
		}
	}
	switch {
	case failed > 0:
		return errors.New("tests failed")
	case skipped > 0 && forbidSkips:
		return fmt.Errorf("CI must run every test, and %d skipped", skipped)
	}
	return nil
}

// finish returns the output to show when a test or a package ends.
func finish(tests map[string][]string, e event) (shown []string) {
	own := tests[e.Test]
	delete(tests, e.Test)
	if e.Test != "" && e.Action == "pass" {
		return nil
	}
	if e.Test == "" && e.Action == "fail" { // A panic or a timeout is in the output of a test that never ended.
		for _, name := range slices.Sorted(maps.Keys(tests)) {
			shown = append(shown, tests[name]...)
		}
	}
	return append(shown, own...)
}
