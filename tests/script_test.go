package tests

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/rogpeppe/go-internal/testscript"

	"fvc/internal/dev/testrun"
)

// TestScripts runs testdata/script/*.txtar. Beside testscript's own commands:
//
//	fvc ARGS…           run fvc
//	exits CODE ARGS…    run fvc, and expect that exit code
//	capture VAR [REGEXP] keep the last stdout, or the pattern's group, in $VAR
//	json PATH VALUE     expect a value in the last stdout; PATH is like 0.state,
//	                    and # is the length of a list
//	keep VAR PATH       keep such a value in $VAR
//	write FILE WORD…    write a file with one line for each word
//	lines FILE WORD…    expect a file to have just those lines
//	same DIR DIR        expect two working trees to be the same
//	later HOURS         move the clock on
//	damage FILE TEXT flip|wipe  flip a bit where TEXT first stands, or zero it
//	link-tree DIR DIR   copy a folder as hard links
//	bytes FILE TEXT     write a file, with Go's escapes in TEXT
//	filler FILE SIZE    write a file of that many random bytes
//	repeat N ARGS…      run fvc N times
//	shared-digit VAR    keep a digit that starts two lines of the last stdout
//	stored DIR TEXT     expect a text somewhere under DIR/.fvc, compressed or not
//	terminal ARGS…      run fvc with a terminal as its stdout (Linux only)
//
// The condition [git] holds if git is installed, and under CI that is a must.
func TestScripts(t *testing.T) {
	testscript.Run(t, scriptParams(t, "testdata/script"))
}

func scriptParams(t *testing.T, dir string) testscript.Params {
	noteSources(t)
	return testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(binary)+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("HOME", filepath.Join(env.WorkDir, ".home"))
			env.Setenv("FVC_HOME", filepath.Join(env.WorkDir, ".home", "fvc"))
			env.Setenv("FVC_NOW", "1700000000")
			env.Setenv("TZ", "UTC")
			env.Vars = append(env.Vars, raceEnv...)
			env.Setenv("GIT_CONFIG_NOSYSTEM", "1")
			// A script may make a repository of the folder that holds the home.
			return os.CopyFS(filepath.Join(env.WorkDir, ".home"), fstest.MapFS{".fvcignore": {Data: []byte("*\n")}})
		},
		Condition: func(condition string) (bool, error) {
			if condition != "git" {
				return false, fmt.Errorf("unknown condition %q", condition)
			}
			_, err := exec.LookPath("git")
			if os.Getenv("CI") != "" {
				return true, err
			}
			return err == nil, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"fvc": runFVC, "exits": exits, "capture": capture, "json": expectJSON, "keep": keepJSON,
			"write": writeLines, "lines": expectLines, "same": expectSame, "damage": damage, "later": later,
			"bytes": writeBytes, "filler": writeFiller, "repeat": repeat, "shared-digit": sharedDigit,
			"stored": expectStored, "terminal": runOnTerminal, "link-tree": linkTree,
		},
	}
}

var noteSources = testrun.NoteSources

func runFVC(ts *testscript.TestScript, fails bool, args []string) {
	exits(ts, false, append([]string{map[bool]string{false: "0", true: "1"}[fails]}, args...))
}

func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	if err := ts.Exec(binary, args[1:]...); err != nil {
		exit, ok := err.(*exec.ExitError) //nolint:errorlint // Exec does not wrap it.
		if !ok {
			ts.Fatalf("%v", err)
		}
		code = exit.ExitCode()
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("fvc exited with %d, want %s", code, args[0])
	}
}

func capture(ts *testscript.TestScript, _ bool, args []string) {
	value := strings.TrimSpace(ts.ReadFile("stdout"))
	if len(args) > 1 {
		match := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(value)
		if match == nil {
			ts.Fatalf("stdout does not match %s", args[1])
		}
		value = match[len(match)-1]
	}
	ts.Setenv(args[0], value)
}

func jsonAt(ts *testscript.TestScript, path string) string {
	var value any
	decoder := json.NewDecoder(strings.NewReader(ts.ReadFile("stdout")))
	decoder.UseNumber()
	ts.Check(decoder.Decode(&value))
	for step := range strings.SplitSeq(path, ".") {
		found := false
		switch v := value.(type) {
		case map[string]any:
			value, found = v[step]
			if step == "#" {
				value, found = len(v), true
			}
		case []any:
			if i, err := strconv.Atoi(step); err == nil && i < len(v) {
				value, found = v[i], true
			} else if step == "#" {
				value, found = len(v), true
			}
		}
		if !found {
			ts.Fatalf("the JSON has nothing at %s", path)
		}
	}
	return fmt.Sprint(value)
}

func expectJSON(ts *testscript.TestScript, negated bool, args []string) {
	if got := jsonAt(ts, args[0]); (got == args[1]) == negated {
		ts.Fatalf("%s is %q", args[0], got)
	}
}

func keepJSON(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv(args[0], jsonAt(ts, args[1]))
}

func asLines(words []string) string {
	if len(words) == 0 {
		return ""
	}
	return strings.Join(words, "\n") + "\n"
}

func writeLines(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(args[0])), 0o777))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(asLines(args[1:])), 0o666))
}

func expectLines(ts *testscript.TestScript, _ bool, args []string) {
	if got, want := ts.ReadFile(args[0]), asLines(args[1:]); got != want {
		ts.Fatalf("%s holds %q, want %q", args[0], got, want)
	}
}

// readTree returns the mode and the content of each file outside .fvc and .git.
func readTree(root string) (map[string]string, error) {
	tree := map[string]string{}
	return tree, filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			if err == nil && (d.Name() == ".fvc" || d.Name() == ".git") {
				return filepath.SkipDir
			}
			return err
		}
		info, err := d.Info()
		if err != nil {
			return err
		}
		content, err := os.Readlink(path)
		if err != nil {
			data, err := os.ReadFile(path)
			content = string(data)
			if err != nil {
				return err
			}
		}
		tree[filepath.ToSlash(path[len(root)+1:])] = fmt.Sprintf("%v %s", info.Mode()&(fs.ModeSymlink|0o100), content)
		return nil
	})
}

func expectSame(ts *testscript.TestScript, _ bool, args []string) {
	one, err := readTree(ts.MkAbs(args[0]))
	ts.Check(err)
	other, err := readTree(ts.MkAbs(args[1]))
	ts.Check(err)
	if !maps.Equal(one, other) {
		ts.Fatalf("%s holds %q\n%s holds %q", args[0], one, args[1], other)
	}
}

func later(ts *testscript.TestScript, _ bool, args []string) {
	now, err := strconv.Atoi(ts.Getenv("FVC_NOW"))
	ts.Check(err)
	hours, err := strconv.Atoi(args[0])
	ts.Check(err)
	ts.Setenv("FVC_NOW", strconv.Itoa(now+3600*hours))
}
