// Package browser tests the wiki in headless Chromium, against the fvc binary.
package browser

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"fvc/internal/dev/testrun"
)

var (
	binary   string          // the fvc that TestMain has built
	chromium string          // the browser's path, or ""
	browser  context.Context // which all tests share
)

func TestMain(m *testing.M) {
	testrun.UseMemory()
	for _, name := range []string{"google-chrome", "chromium-browser", "chromium"} {
		if path, err := exec.LookPath(name); err == nil {
			chromium = path
		}
	}
	folder, err := os.MkdirTemp("", "fvc-browser")
	if err == nil && chromium != "" {
		binary, err = testrun.BuildFvc(folder, false)
	}
	stop := func() {}
	if err == nil && chromium != "" {
		browser, stop, err = launch()
	}
	code := 1
	if err == nil {
		code = testrun.Run(m)
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	stop()
	_ = os.RemoveAll(folder)
	os.Exit(code)
}

// world is a folder with repositories, and the home of their one operator.
type world struct {
	*testing.T
	dir string
	env []string
}

func newWorld(t *testing.T) *world {
	if chromium == "" && os.Getenv("CI") != "" {
		t.Fatal("Chromium is not installed, and CI must run this test")
	} else if chromium == "" {
		t.Skip("Chromium is not installed")
	}
	testrun.NoteSources(t)
	t.Parallel()
	w := &world{T: t, dir: t.TempDir()}
	w.env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + w.dir, "FVC_HOME=" + filepath.Join(w.dir, "home")}
	w.env = append(w.env, "GIT_CONFIG_NOSYSTEM=1")
	return w
}

func (w *world) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) command(args ...string) *exec.Cmd {
	command := exec.Command(binary, args...)
	command.Dir, command.Env = w.dir, w.env
	return command
}

func (w *world) fvc(args ...string) string {
	w.Helper()
	var stderr strings.Builder
	command := w.command(args...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		w.Fatalf("fvc %q: %v\n%s", args, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (w *world) write(path, content string) string {
	w.Helper()
	path = filepath.Join(w.dir, path)
	w.must(os.MkdirAll(filepath.Dir(path), 0o777))
	w.must(os.WriteFile(path, []byte(content), 0o666))
	return path
}

func (w *world) expectFile(path, want string) {
	w.Helper()
	if got, err := os.ReadFile(filepath.Join(w.dir, path)); err != nil || string(got) != want {
		w.Errorf("%s is %q (%v), want %q", path, got, err, want)
	}
}

// server is a running `fvc serve`.
type server struct {
	url, operatorLink string
	stop              func()
}

func (w *world) serve(args ...string) *server {
	w.Helper()
	command := w.command(append([]string{"serve", "--listen", "127.0.0.1:0", "--write-rate", "1000"}, args...)...)
	stderr, err := command.StderrPipe()
	w.must(err)
	w.must(command.Start())
	s, drained, lines := &server{}, make(chan struct{}), bufio.NewScanner(stderr)
	for s.operatorLink == "" && lines.Scan() {
		if url, _, ok := strings.Cut(strings.TrimSpace(lines.Text()), "/operator#"); ok {
			s.url, s.operatorLink = url, strings.TrimSpace(lines.Text())
		}
	}
	go func() {
		defer close(drained)
		for lines.Scan() {
			if strings.Contains(lines.Text(), "level=ERROR") {
				w.Error(lines.Text())
			}
		}
	}()
	s.stop = func() {
		_ = command.Process.Kill() // It may have been stopped before.
		<-drained
		_ = command.Wait()
	}
	w.Cleanup(s.stop)
	if s.url == "" {
		w.Fatal("the server printed no operator's link")
	}
	return s
}
