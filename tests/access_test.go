//go:build unix

package tests

import (
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Two members of a team, whose primary group is another, and one who is not.
// The system need not know them.
const team, everyone = 61000, 61001

var (
	ann      = &syscall.Credential{Uid: 61010, Gid: everyone, Groups: []uint32{team}}
	bob      = &syscall.Credential{Uid: 61011, Gid: everyone, Groups: []uint32{team}}
	outsider = &syscall.Credential{Uid: 61012, Gid: everyone}
	root     = &syscall.Credential{}
)

// machine is a folder in which several users work.
type machine struct{ *network }

func newMachine(t *testing.T) machine {
	if os.Getuid() != 0 {
		t.Skip("only root can act as several users")
	}
	noteSources(t)
	m := machine{&network{T: t, dir: t.TempDir()}}
	program, err := os.ReadFile(binary)
	m.must(err)
	m.must(os.WriteFile(filepath.Join(m.dir, "fvc"), program, 0o755))
	m.must(os.Chmod(filepath.Dir(m.dir), 0o755))
	m.must(os.Chmod(m.dir, 0o777))
	if out, err := m.try(ann, `test -x "$PWD/fvc"`); err != nil && os.Getenv("CI") == "" {
		t.Skipf("other users cannot work in %s: %v %s", m.dir, err, out)
	}
	return m
}

func (m machine) try(who *syscall.Credential, script string) (string, error) {
	command := m.command("sh", "-ec", "umask 022; "+script)
	command.Env = []string{
		"PATH=" + m.dir + ":" + os.Getenv("PATH"), "FVC_HOME=" + filepath.Join(m.dir, fmt.Sprint("home", who.Uid)),
	}
	command.Env = append(command.Env, "GIT_CONFIG_NOSYSTEM=1")
	command.SysProcAttr = &syscall.SysProcAttr{Credential: who}
	out, err := command.CombinedOutput()
	return string(out), err
}

func (m machine) as(who *syscall.Credential, script string) {
	m.Helper()
	if out, err := m.try(who, script); err != nil {
		m.Fatalf("%s\ngave %v:\n%s", script, err, out)
	}
}

func (m machine) refuses(who *syscall.Credential, script, want string) {
	m.Helper()
	if out, err := m.try(who, script); err == nil || !strings.Contains(out, want) {
		m.Fatalf("%s\ngave %v, want %q:\n%s", script, err, want, out)
	}
}

func (m machine) expectAccess(name string, owner, group uint32, mode os.FileMode) {
	m.Helper()
	info, err := os.Stat(filepath.Join(m.dir, name))
	m.must(err)
	if stat := info.Sys().(*syscall.Stat_t); stat.Uid != owner || stat.Gid != group || info.Mode() != mode {
		m.Fatalf("%s is %d:%d %v, want %d:%d %v", name, stat.Uid, stat.Gid, info.Mode(), owner, group, mode)
	}
}

const (
	firstCommit = `fvc init a; echo 1 >a/page; fvc -C a commit -A -m first; `
	teamHub     = firstCommit + `umask 002; fvc clone --bare a hub; chgrp -R 61000 hub; `
	snapshot    = `rm -f link*; for f in store fingerprint; do ln %s/.fvc/$f link-$f; done`
)

func TestRootLeavesTheStoreToItsOwner(t *testing.T) {
	m := newMachine(t)
	m.as(ann, firstCommit+`chmod 640 a/.fvc/store`)
	for _, script := range []string{
		fmt.Sprintf(snapshot, "a") + `; fvc -C a status`,
		fmt.Sprintf(snapshot, "a") + `; fvc clone a backup`,
		`fvc -C a gc`,
		`printf X | dd of=a/.fvc/store conv=notrunc; fvc -C a verify --repair`,
	} {
		m.as(root, script)
		m.expectAccess("a/.fvc/store", ann.Uid, everyone, 0o640)
		m.as(ann, `cd a; echo more >>page; fvc commit -m more; fvc commit --amend -m again; fvc verify`)
	}
	m.expectAccess("a/.fvc/damaged/store.1", ann.Uid, everyone, 0o640)
	m.as(ann, `printf X | dd of=a/.fvc/store conv=notrunc; fvc -C a verify --repair ../backup`)
}

func TestAMemberLeavesTheStoreToTheGroup(t *testing.T) {
	m := newMachine(t)
	m.as(ann, teamHub+fmt.Sprintf(snapshot, "hub"))
	for _, script := range []string{`fvc clone hub b`, `fvc -C hub gc`} {
		m.as(bob, script)
		m.expectAccess("hub/.fvc/store", bob.Uid, team, 0o664)
		m.as(ann, `cd a; echo more >>page; fvc commit -m more; fvc push ../hub`)
	}
}

func TestAStoreIsNotReplacedIfThatLocksOutItsGroup(t *testing.T) {
	m := newMachine(t)
	m.as(ann, teamHub)
	m.as(root, fmt.Sprintf(`chown -R %d hub`, outsider.Uid))
	m.refuses(outsider, `fvc -C hub gc`, "would lock out")
	m.as(root, fmt.Sprintf(snapshot, "hub"))
	m.as(outsider, `fvc clone hub b`)
	m.refuses(outsider, `fvc -C hub peers renew`, "would lock out")
	m.expectAccess("hub/.fvc/store", outsider.Uid, team, 0o664)
}

func TestAStoreIsNotReplacedIfThatLocksOutItsOwner(t *testing.T) {
	m := newMachine(t)
	owner, err := user.Lookup("nobody") // It takes an account and a group that the system knows.
	m.must(err)
	m.as(ann, teamHub)
	m.as(root, `chown -R nobody:0 hub`)
	m.refuses(&syscall.Credential{Uid: bob.Uid, Gid: everyone, Groups: []uint32{0}}, `fvc -C hub gc`,
		"keep the owner "+owner.Uid)
}

func TestTheNodeKeyIsForTheStoresGroupAlone(t *testing.T) {
	m := newMachine(t)
	m.as(ann, teamHub)
	m.as(bob, `umask 002; fvc clone hub b`)
	m.expectAccess("hub/.fvc/node-key", bob.Uid, team, 0o660)

	// One who cannot give it that group gives it to no other.
	m.as(root, fmt.Sprintf(`chown -R %d hub`, outsider.Uid))
	m.as(outsider, `umask 002; fvc -C hub peers renew`)
	m.expectAccess("hub/.fvc/node-key", outsider.Uid, everyone, 0o600)
}
