package tests

import (
	"bytes"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/kv"
	"fvc/internal/repo"
	"fvc/objects"
)

func writeBytes(ts *testscript.TestScript, _ bool, args []string) {
	text, err := strconv.Unquote(`"` + args[1] + `"`)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(text), 0o666))
}

func writeFiller(ts *testscript.TestScript, _ bool, args []string) {
	size, err := strconv.Atoi(args[1])
	ts.Check(err)
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), data, 0o666))
}

func repeat(ts *testscript.TestScript, fails bool, args []string) {
	times, err := strconv.Atoi(args[0])
	ts.Check(err)
	for range times {
		runFVC(ts, fails, args[1:])
	}
}

func sharedDigit(ts *testscript.TestScript, _ bool, args []string) {
	seen := map[byte]bool{}
	for line := range strings.Lines(ts.ReadFile("stdout")) {
		if seen[line[0]] {
			ts.Setenv(args[0], line[:1])
			return
		}
		seen[line[0]] = true
	}
	ts.Fatalf("no two lines start alike")
}

// expectStored reads the store and the cache's tables through their own
// packages too, since a search of compressed bytes could never find anything.
func expectStored(ts *testscript.TestScript, negated bool, args []string) {
	var places []string
	search := func(place string, data []byte) {
		if bytes.Contains(data, []byte(args[1])) {
			places = append(places, place)
		}
	}
	r, err := repo.Open(ts.MkAbs(args[0]), repo.Options{})
	ts.Check(err)
	defer r.Close()
	ts.Check(filepath.WalkDir(r.Path(""), func(path string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		search(path, data)
		return err
	}))

	tables, err := kv.Open(disk.OS{}, r.Path("cache/tables"))
	ts.Check(err)
	defer tables.Close()
	ts.Check(tables.Layer().Scan("", func(key string, value []byte) bool {
		search("the cache", append([]byte(key), value...))
		return true
	}))

	s, err := r.Snapshot()
	ts.Check(err)
	ts.Check(s.Store.Scan(func(item objects.Item) error {
		search("the store", item.Data)
		return item.Damage
	}))
	if (len(places) > 0) == negated {
		ts.Fatalf("%q is in %q", args[1], places)
	}
}
