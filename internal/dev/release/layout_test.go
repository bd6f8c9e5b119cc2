package main

import (
	"archive/zip"
	"bytes"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

func packed(t *testing.T, system string) []file {
	r := &release{
		version: "1.2.3-rc1", maintainer: "unspecified", time: time.Unix(1_700_000_000, 0).UTC(),
		manual: []byte("manual"), completions: map[string][]byte{"bash": []byte("complete")},
		documents: []file{{name: "docs/install.md", data: []byte("odd")}},
	}
	files, err := r.pack(target{system, "amd64"}, []byte("program"), []byte("notices"))
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// read runs a tool with the file as its last argument.
func read(t *testing.T, f file, tool string, args ...string) string {
	if _, err := exec.LookPath(tool); err != nil && os.Getenv("CI") == "" {
		t.Skipf("%s is not installed", tool)
	}
	name := filepath.Join(t.TempDir(), f.name)
	if err := os.WriteFile(name, f.data, 0o666); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command(tool, append(args, name)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", tool, err, out)
	}
	return string(out)
}

func expect(t *testing.T, listing string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(listing, part) {
			t.Errorf("%q is not in:\n%s", part, listing)
		}
	}
}

func TestPackingIsReproducible(t *testing.T) {
	for _, system := range []string{"linux", "darwin", "windows"} {
		if first := packed(t, system); !reflect.DeepEqual(first, packed(t, system)) {
			t.Errorf("%s differs from one run to the next", first[0].name)
		}
	}
}

func TestTarball(t *testing.T) {
	expect(t, read(t, packed(t, "darwin")[0], "tar", "-tvzf"),
		"-rwxr-xr-x", "fvc_1.2.3-rc1_darwin_amd64/fvc\n", "/man/fvc.1", "/completions/_fvc", "/docs/install.md")
}

func TestZip(t *testing.T) {
	data := packed(t, "windows")[0].data
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	if program, err := fs.ReadFile(archive, "fvc_1.2.3-rc1_windows_amd64/fvc.exe"); string(program) != "program" {
		t.Errorf("the program is %q: %v", program, err)
	}
}

func TestDebianPackage(t *testing.T) {
	deb := packed(t, "linux")[1]
	expect(t, read(t, deb, "dpkg-deb", "--field"), "Version: 1.2.3~rc1\n", "Architecture: amd64\n")
	expect(t, read(t, deb, "dpkg-deb", "--contents"),
		"-rwxr-xr-x root/root", "./usr/bin/fvc\n", "./usr/share/man/man1/fvc.1.gz",
		"./usr/share/bash-completion/completions/fvc")
}
