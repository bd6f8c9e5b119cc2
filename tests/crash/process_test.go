//go:build linux || darwin

package crash

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

var (
	kills     = flag.Int("kills", 12, "kill this many real processes")
	smallDisk = flag.String("small-disk", "",
		"fill the file system of this `folder` again and again; it should have a few MiB")
)

// wanderers is how many edited files each pull has to move.
const wanderers = 40

// shell runs the real binary. It has a working copy, here, and elsewhere a hub
// and a second working copy, far.
type shell struct {
	*testing.T
	binary, here, far, hub string
	env                    []string
	random                 *rand.Rand
	acknowledged           []string // the messages of commits
}

func newShell(t *testing.T, volume string) *shell {
	dir := t.TempDir()
	s := &shell{
		T: t, binary: fvcProgram(t), here: filepath.Join(volume, "here"),
		far: filepath.Join(dir, "far"), hub: filepath.Join(dir, "hub"),
		env:    []string{"FVC_HOME=" + filepath.Join(dir, "home"), "FVC_NOW=1800000000", "GIT_CONFIG_NOSYSTEM=1"},
		random: rand.New(rand.NewPCG(1, 2)),
	}
	s.renew()
	return s
}

func (s *shell) command(dir string, args ...string) *exec.Cmd {
	command := exec.Command(s.binary, args...)
	command.Dir, command.Env = dir, s.env
	return command
}

func (s *shell) fvc(dir string, args ...string) string {
	s.Helper()
	out, err := s.command(dir, args...).CombinedOutput()
	if err != nil {
		s.Fatalf("fvc %q: %v\n%s", args, err, out)
	}
	return string(out)
}

func (s *shell) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// scribble changes some files in a folder, and returns what they now hold.
func (s *shell) scribble(root, folder string) files {
	written := files{}
	s.must(os.MkdirAll(filepath.Join(root, folder), 0o777))
	for range 3 {
		name, content := fmt.Sprint(folder, "/", s.random.IntN(20)), ""
		for range 1 + s.random.IntN(100) {
			content += fmt.Sprintln(s.random.Uint64())
		}
		written[name] = content
		s.must(os.WriteFile(filepath.Join(root, name), []byte(content), 0o666))
	}
	return written
}

// wandering returns the folder that far renames before each pull.
func (s *shell) wandering(root string) string {
	found, err := filepath.Glob(filepath.Join(root, "at-*"))
	s.must(err)
	if len(found) != 1 {
		s.Fatalf("the folder that is renamed is at %q", found)
	}
	return filepath.Base(found[0])
}

// round prepares some command, has harm run it, and checks what is left. It
// returns the command's name if harm reports that it was cut short.
func (s *shell) round(n int, harm func(kind string, command *exec.Cmd) (finished bool)) string {
	message := fmt.Sprintf("<round %d>", n)
	var args []string
	switch n % 6 {
	case 0, 1:
		args = []string{"commit", "-A", "-m", message}
	case 2:
		s.scribble(s.far, "theirs")
		s.fvc(s.far, "mv", s.wandering(s.far), fmt.Sprint("at-", n))
		s.fvc(s.far, "commit", "-A", "-m", message)
		s.fvc(s.far, "sync")
		args = []string{"pull"}
	case 3:
		s.scribble(s.here, "mine")
		s.fvc(s.here, "commit", "-A", "-m", message)
		args, s.acknowledged = []string{"sync"}, append(s.acknowledged, message)
	case 4:
		args = []string{"gc"}
	case 5:
		s.scribble(s.here, "mine")
		s.fvc(s.here, "commit", "-A", "-m", "to be amended")
		args = []string{"commit", "--amend", "-A", "-m", message}
	}
	uncommitted := s.scribble(s.here, "mine")
	carried, before := files{}, s.wandering(s.here)
	for i := range wanderers {
		carried[fmt.Sprint("/", i)] = fmt.Sprintln(message, i)
		s.must(os.WriteFile(filepath.Join(s.here, before, fmt.Sprint(i)), []byte(fmt.Sprintln(message, i)), 0o666))
	}
	finished := harm(args[0], s.command(s.here, args...))
	if finished && args[0] == "commit" {
		s.acknowledged = append(s.acknowledged, message)
	}
	s.fvc(s.here, "verify")
	s.fvc(s.here, "checkout")
	found, err := readFiles(s.here)
	s.must(err)
	for name, content := range carried {
		uncommitted[s.wandering(s.here)+name] = content
	}
	for name, content := range uncommitted {
		if found[name] != content {
			s.Fatalf("round %d, %s: the edit of %s was lost", n, args[0], name)
		}
	}
	if finished {
		return ""
	}
	return args[0]
}

// expectAllThere syncs, and checks the log, the files and that nobody is accused.
func (s *shell) expectAllThere() {
	s.fvc(s.here, "commit", "-A", "--allow-empty", "-m", "last")
	s.fvc(s.here, "sync")
	s.fvc(s.far, "sync")
	log := s.fvc(s.far, "log")
	for _, message := range s.acknowledged {
		if !strings.Contains(log, message) {
			s.Errorf("%s was acknowledged, and is lost", message)
		}
	}
	for _, dir := range []string{s.here, s.far, s.hub} {
		s.fvc(dir, "verify")
		if evidence := s.fvc(dir, "evidence", "--json"); strings.TrimSpace(evidence) != "[]" {
			s.Errorf("evidence: %s", evidence)
		}
	}
	here, err := readFiles(s.here)
	far, farErr := readFiles(s.far)
	s.must(errors.Join(err, farErr))
	if !maps.Equal(here, far) {
		s.Error("the two working trees differ")
	}
}

// renew starts again with a short history, so that checking it stays quick.
func (s *shell) renew() {
	s.must(errors.Join(os.RemoveAll(s.here), os.RemoveAll(s.far), os.RemoveAll(s.hub)))
	dir := filepath.Dir(s.hub)
	s.fvc(dir, "init", "--bare", s.hub)
	s.fvc(dir, "clone", s.hub, s.far)
	s.scribble(s.far, "theirs")
	s.must(os.Mkdir(filepath.Join(s.far, "at-first"), 0o777))
	for i := range wanderers {
		s.must(os.WriteFile(filepath.Join(s.far, "at-first", fmt.Sprint(i)), []byte(fmt.Sprintln(i)), 0o666))
	}
	s.fvc(s.far, "commit", "-A", "-m", "first")
	s.fvc(s.far, "push")
	s.fvc(dir, "clone", s.hub, s.here)
	s.acknowledged = nil
}

// The delays only spread the kills. Nothing that is asserted depends on them.
func TestKilledProcesses(t *testing.T) {
	s, killed, total := newShell(t, t.TempDir()), map[string]int{}, 0
	delays := map[string]time.Duration{}
	rounds := 0
	for ; total < *kills; rounds++ {
		if rounds%60 == 59 {
			s.expectAllThere()
			s.renew()
			t.Logf("%d kills so far", total)
		}
		if name := s.round(rounds, func(kind string, command *exec.Cmd) bool {
			var output strings.Builder
			command.Stderr = &output
			s.must(command.Start())
			// A kill that comes too late shortens the next delay, and others lengthen it.
			delays[kind] = max(delays[kind], 10*time.Millisecond) * 6 / 5
			timer := time.AfterFunc(time.Duration(float64(delays[kind])*(0.5+0.5*s.random.Float64())), func() {
				_ = command.Process.Kill()
			})
			defer timer.Stop()
			if err := command.Wait(); err == nil {
				delays[kind] = delays[kind] / 2
			} else if command.ProcessState.Exited() {
				t.Fatalf("round %d: %v\n%s", rounds, err, &output)
			}
			return command.ProcessState.Exited()
		}); name != "" {
			killed[name]++
			total++
		}
	}
	s.expectAllThere()
	t.Logf("%d kills in %d rounds: %v", total, rounds, killed)
}

// Ctrl-C lets some commands tidy up, which is a path of its own.
func TestInterruptedProcesses(t *testing.T) {
	s, interrupted := newShell(t, t.TempDir()), 0
	for n := 0; n < 6 || interrupted < 3; n++ {
		if s.round(n, func(_ string, command *exec.Cmd) bool {
			var output strings.Builder
			command.Stderr = &output
			s.must(command.Start())
			delay := time.Duration(s.random.IntN(60)) * time.Millisecond
			defer time.AfterFunc(delay, func() { _ = command.Process.Signal(os.Interrupt) }).Stop()
			err := command.Wait()
			if err != nil && command.ProcessState.Exited() && !strings.Contains(output.String(), "interrupted") {
				t.Fatalf("round %d: %v\n%s", n, err, &output)
			}
			return err == nil
		}) != "" {
			interrupted++
		}
	}
	s.expectAllThere()
}

// fill leaves about so many bytes free on the file system of the file name.
func fill(name string, free int64) error {
	file, err := os.Create(name)
	if err != nil {
		return err
	}
	defer file.Close()
	for block := make([]byte, 64<<10); err == nil; {
		_, err = file.Write(block)
	}
	var info fs.FileInfo
	if errors.Is(err, syscall.ENOSPC) {
		info, err = file.Stat()
		if err == nil {
			err = file.Truncate(max(0, info.Size()-free))
		}
	}
	return err
}

func TestFullDisk(t *testing.T) {
	if *smallDisk == "" {
		onSmallDisk(t, func(folder string) { workOnFullDisk(t, folder) })
	} else {
		workOnFullDisk(t, *smallDisk)
	}
}

func workOnFullDisk(t *testing.T, folder string) {
	var volume syscall.Statfs_t
	if err := syscall.Statfs(folder, &volume); err != nil || volume.Blocks*uint64(volume.Bsize) > 256<<20 {
		t.Fatalf("-small-disk must be on a file system of at most 256 MiB (%v)", err)
	}
	dir, err := os.MkdirTemp(folder, "fvc")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	s, refused, ballast := newShell(t, dir), map[string]int{}, filepath.Join(dir, "ballast")
	const rounds = 60
	for n := range rounds {
		if name := s.round(n, func(_ string, command *exec.Cmd) bool {
			s.must(fill(ballast, int64(n/6%10*4096)))
			out, err := command.CombinedOutput()
			if err != nil && (!strings.Contains(string(out), "no space left") ||
				!strings.Contains(string(out), "hint: ")) {
				t.Errorf("round %d does not name the cause and a next step: %s", n, out)
			}
			s.fvc(s.here, "log") // Reading needs no space.
			if out, err := s.command(s.here, "status").CombinedOutput(); err != nil &&
				!strings.Contains(string(out), "finishing an interrupted checkout") {
				t.Errorf("round %d: status: %s", n, out)
			}
			s.must(os.Remove(ballast))
			return err == nil
		}); name != "" {
			refused[name]++
		}
	}
	s.expectAllThere()
	if len(refused) == 0 {
		t.Error("the disk was never full")
	}
	t.Logf("%d rounds; failed for lack of space: %v", rounds, refused)
}
