// Wikibench measures `fvc serve` on a clone of a repository, over loopback.
//
//	go run ./tests/wikibench REPOSITORY
//
// Saves are signed with the default key in FVC_HOME, which needs reps there.
package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"fvc/internal/lib/disk"
	"fvc/internal/query"
	"fvc/internal/repo"
	"fvc/internal/server/wiki/address"
	"fvc/internal/user/identity"
	"fvc/objects"
)

func main() {
	clients := flag.Int("clients", 32, "read with `N` clients at once")
	views := flag.Int("views", 40_000, "view `N` random pages in all")
	saves := flag.Int("saves", 50, "save `N` edits")
	binary := flag.String("fvc", "", "measure the program at `PATH`, and do not build one")
	flag.Parse()
	if flag.NArg() != 1 || min(*clients, *views, *saves) < 1 {
		fmt.Fprintln(os.Stderr, "usage: wikibench [-clients N] [-views N] [-saves N] [-fvc PATH] REPOSITORY")
		os.Exit(2)
	}
	if err := run(*binary, flag.Arg(0), *clients, *views, *saves); err != nil {
		fmt.Fprintln(os.Stderr, "wikibench:", err)
		os.Exit(1)
	}
}

func run(binary, source string, clients, views, saves int) error {
	scratch, err := os.MkdirTemp("", "wikibench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	var commands [][]string
	if binary == "" {
		binary = filepath.Join(scratch, "fvc.exe")
		commands = append(commands, []string{"go", "build", "-o", binary, "fvc/cmd/fvc"})
	}
	clone := filepath.Join(scratch, "wiki")
	for _, command := range append(commands, []string{binary, "clone", source, clone}) {
		if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s", command, err, out)
		}
	}
	c := newClient(clients)
	if c.signer, err = defaultSigner(); err != nil {
		return err
	}
	if c.repository, c.pages, err = listPages(clone); err != nil {
		return err
	}

	server := exec.Command(binary, "-C", clone, "serve", "--listen", "127.0.0.1:0", "--write-rate", "100000")
	stdout, err := server.StdoutPipe()
	if err != nil {
		return err
	}
	start := time.Now()
	if err := server.Start(); err != nil {
		return err
	}
	defer func() { _, _ = server.Process.Kill(), server.Wait() }()
	url, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		return fmt.Errorf("the server did not start: %w", err)
	}
	c.url, c.pid = strings.TrimSpace(url), server.Process.Pid
	if err := c.measure(start, clients, views, saves); err != nil {
		return err
	}
	fmt.Printf("%-28s %s\n", "peak resident memory", peakMemory(server.Process.Pid))
	return nil
}

func (c *client) measure(start time.Time, clients, views, saves int) error {
	view := func(number int) error { return c.view(number) }
	if err := view(0); err != nil {
		return err
	}
	fmt.Printf("%-28s %d\n%-28s %s\n", "pages", len(c.pages), "first page after start", milliseconds(time.Since(start)))
	if err := c.report("page view while indexing", clients, views/20, view); err != nil {
		return err
	}
	if err := c.awaitIndex(); err != nil {
		return err
	}
	fmt.Printf("%-28s %.1f s\n", "index complete after start", time.Since(start).Seconds())
	const searches = 300
	return errors.Join(
		c.report(fmt.Sprintf("page view, %d clients", clients), clients, views, view),
		c.report("search", 1, searches, c.search),
		c.report("save", 1, saves, c.save),
	)
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

func defaultSigner() (_ objects.Signer, err error) {
	keys := identity.Keyring{FS: disk.OS{}, Home: os.Getenv("FVC_HOME")}
	if keys.Home == "" {
		if keys.Home, err = identity.DefaultHome(); err != nil {
			return nil, err
		}
	}
	name, err := keys.Default(os.Getenv("FVC_KEY"))
	if err != nil {
		return nil, fmt.Errorf("%w; set FVC_HOME to the home of a pioneer", err)
	}
	return keys.Signer(name, nil)
}

func listPages(dir string) (id objects.ID, pages []string, err error) {
	r, err := repo.Open(dir, repo.Options{})
	if err != nil {
		return id, nil, err
	}
	defer r.Close()
	s, err := r.Snapshot()
	if err != nil {
		return id, nil, err
	}
	listed, err := query.Main(s).List("")
	for _, file := range listed {
		pages = append(pages, file.Path)
	}
	pages = slices.DeleteFunc(pages, func(path string) bool { return !address.IsPage(path) })
	if err == nil && len(pages) == 0 {
		err = errors.New("the repository has no Markdown pages")
	}
	return s.ID(), pages, err
}

func peakMemory(pid int) string {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int
	if _, err := fmt.Sscan(rest, &kibibytes); err != nil {
		return "known only on Linux"
	}
	return fmt.Sprintf("%d MiB", kibibytes>>10)
}

// processorTime, unlike a latency, says something on a busy machine too. It is 0
// outside Linux.
func processorTime(pid int) time.Duration {
	const userField, systemField, tick = 11, 12, 10 * time.Millisecond
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	_, rest, _ := strings.Cut(string(stat), ") ")
	var user, system time.Duration
	if fields := strings.Fields(rest); len(fields) > systemField {
		_, _ = fmt.Sscan(fields[userField]+" "+fields[systemField], &user, &system)
	}
	return (user + system) * tick
}
