package main

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// source is the checkout that is being released.
type source struct {
	root    string
	scratch string // holds the compiled programs
}

func openSource() (s *source, err error) {
	s = &source{}
	if s.root, err = s.line("go", "list", "-m", "-f", "{{.Dir}}", "fvc"); err != nil {
		return nil, fmt.Errorf("run this in a checkout of fvc: %w", err)
	}
	s.scratch, err = os.MkdirTemp("", "fvc-release-")
	return s, err
}

func (s *source) close() { _ = os.RemoveAll(s.scratch) }

func (s *source) output(env []string, program string, args ...string) ([]byte, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = s.root, append(os.Environ(), env...), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", filepath.Base(program), args[0], err)
	}
	return out, nil
}

func (s *source) line(program string, args ...string) (string, error) {
	out, err := s.output(nil, program, args...)
	return strings.TrimSpace(string(out)), err
}

// time returns SOURCE_DATE_EPOCH, or else the time of the last commit.
func (s *source) time() (_ time.Time, err error) {
	text := os.Getenv("SOURCE_DATE_EPOCH")
	if text == "" {
		if text, err = s.line("git", "log", "-1", "--format=%ct"); err != nil {
			return time.Time{}, fmt.Errorf("without git, set SOURCE_DATE_EPOCH and -version: %w", err)
		}
	}
	seconds, err := strconv.ParseInt(text, 10, 64)
	return time.Unix(seconds, 0).UTC(), err
}

// version returns the commit's tag. Without one, it makes up a version that sorts before any release.
func (s *source) version(at time.Time) (string, error) {
	tags, tagErr := s.line("git", "tag", "--points-at", "HEAD", "--sort=-version:refname", "--list", "v[0-9]*")
	hash, hashErr := s.line("git", "rev-parse", "--short=10", "HEAD")
	changes, err := s.line("git", "status", "--porcelain")
	tag, _, _ := strings.Cut(tags, "\n")
	version := cmp.Or(tag, "0.0.0+"+at.Format("20060102150405")+"."+hash)
	if changes != "" {
		version += "+dirty"
	}
	return version, cmp.Or(tagErr, hashErr, err)
}

// environment returns the variables for building t. They override any of the caller's that would
// change the output.
func (t target) environment() []string {
	return []string{
		"GOOS=" + t.os, "GOARCH=" + t.arch, "CGO_ENABLED=0", "GOAMD64=v1", "GOARM64=v8.0",
		"GOFLAGS=-mod=readonly", "GOEXPERIMENT=", "GOWORK=off",
	}
}

// compile returns the path of the program for a target.
func (s *source) compile(t target, version string) (string, error) {
	name := filepath.Join(s.scratch, t.os+"-"+t.arch, t.program())
	if _, err := os.Stat(name); err == nil {
		return name, nil
	}
	_, err := s.output(t.environment(), "go", "build", "-trimpath", "-buildvcs=false",
		"-ldflags=-s -w -X main.version="+version, "-o", name, "./cmd/fvc")
	return name, err
}

// documents returns the README, a licence if there is one, and docs/.
func (s *source) documents() (files []file, err error) {
	root := os.DirFS(s.root)
	err = fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		top, _, _ := strings.Cut(name, "/")
		wanted := top == "docs" || name == "README.md" || licenceName.MatchString(top)
		switch {
		case err != nil:
			return err
		case entry.IsDir() && !wanted && name != ".":
			return fs.SkipDir
		case entry.IsDir() || !wanted:
			return nil
		}
		data, err := fs.ReadFile(root, name)
		files = append(files, file{name: name, data: data})
		return err
	})
	return files, err
}

var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice)([-.](md|txt|mit|apache|bsd).*)?$`)

// notices gathers the licences of the modules that are linked in. Most require that they are
// distributed with the program.
func (s *source) notices(t target) (text []byte, err error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}{{"\t"}}{{.Dir}}{{end}}{{end}}`
	listed, err := s.output(t.environment(), "go", "list", "-deps", "-f", format, "./cmd/fvc")
	if err != nil {
		return nil, err
	}
	goRoot, err := s.line("go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	modules := slices.Compact(slices.Sorted(strings.Lines("Go\t" + goRoot + "\n" + string(listed))))
	for _, module := range modules {
		name, dir, _ := strings.Cut(strings.TrimSpace(module), "\t")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return nil, err
		}
		text = fmt.Appendf(text, "==== %s ====\n\n", name)
		for _, entry := range entries {
			if entry.IsDir() || !licenceName.MatchString(entry.Name()) {
				continue
			}
			licence, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			if err != nil {
				return nil, err
			}
			text = append(append(text, licence...), '\n')
		}
	}
	return text, nil
}
