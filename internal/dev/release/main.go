// Command release builds the archives, the Debian packages and their checksums.
// From one commit and one version of Go it always makes the same bytes.
//
//	go run ./internal/dev/release [-version 1.2.3] [-out dist] [-targets linux/amd64,…]
package main

import (
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

const defaultTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64"

// A version must suit a file name, the linker's flags and dpkg.
var validVersion = regexp.MustCompile(`^[0-9]([0-9A-Za-z.+~-]*[0-9A-Za-z])?$`)

type target struct{ os, arch string }

var host = target{runtime.GOOS, runtime.GOARCH}

func (t target) program() string {
	if t.os == "windows" {
		return "fvc.exe"
	}
	return "fvc"
}

// release is what all targets have in common.
type release struct {
	version    string
	maintainer string
	time       time.Time // of every file in every archive

	manual      []byte
	completions map[string][]byte // by shell
	documents   []file
}

func main() {
	r := &release{}
	flag.StringVar(&r.version, "version", "", "the version (default: the commit's tag, or its date and hash)")
	flag.StringVar(&r.maintainer, "maintainer", "unspecified", "the Debian packages' Maintainer field")
	out := flag.String("out", "dist", "the `folder` for the results")
	targets := flag.String("targets", defaultTargets, "a `list` of OS/ARCH")
	if flag.Parse(); flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := r.run(*out, strings.Split(*targets, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

func (r *release) run(out string, names []string) error {
	targets := make([]target, len(names))
	for i, name := range names {
		if targets[i].os, targets[i].arch, _ = strings.Cut(name, "/"); targets[i].os == "" || targets[i].arch == "" {
			return fmt.Errorf("the target %q is not OS/ARCH", name)
		}
	}
	if strings.ContainsAny(r.maintainer, "\r\n") {
		return errors.New("the maintainer must be one line")
	}
	src, err := openSource()
	if err != nil {
		return err
	}
	defer src.close()
	if err := r.describe(src); err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	sums := map[string][sha256.Size]byte{}
	for _, t := range targets {
		results, err := r.build(src, t)
		if err != nil {
			return fmt.Errorf("%s/%s: %w", t.os, t.arch, err)
		}
		for _, f := range results {
			if err := publish(out, f); err != nil {
				return err
			}
			sums[f.name] = sha256.Sum256(f.data)
		}
	}
	list := file{name: "SHA256SUMS"}
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		list.data = fmt.Appendf(list.data, "%x  %s\n", sums[name], name)
	}
	return publish(out, list)
}

func publish(out string, f file) error {
	name := filepath.Join(out, f.name)
	if err := os.WriteFile(name, f.data, 0o666); err != nil {
		return err
	}
	fmt.Println(name)
	return nil
}

// describe fills in r. The manual and the completions come from fvc itself, so
// that they cannot fall behind it.
func (r *release) describe(src *source) (err error) {
	if r.time, err = src.time(); err != nil {
		return err
	}
	if r.version == "" {
		if r.version, err = src.version(r.time); err != nil {
			return err
		}
	}
	if r.version = strings.TrimPrefix(r.version, "v"); !validVersion.MatchString(r.version) {
		return fmt.Errorf("%q is no version: give one like 1.2.3 with -version", r.version)
	}
	fvc, err := src.compile(host, r.version)
	if err != nil {
		return err
	}
	if r.manual, err = src.output(nil, fvc, "__manual"); err != nil {
		return err
	}
	r.completions = map[string][]byte{}
	for _, shell := range shells {
		if r.completions[shell.name], err = src.output(nil, fvc, "completion", shell.name); err != nil {
			return err
		}
	}
	r.documents, err = src.documents()
	return err
}

func (r *release) build(src *source, t target) ([]file, error) {
	name, err := src.compile(t, r.version)
	if err != nil {
		return nil, err
	}
	program, err := os.ReadFile(name)
	if err != nil {
		return nil, err
	}
	notices, err := src.notices(t)
	if err != nil {
		return nil, err
	}
	return r.pack(t, program, notices)
}
