package identity

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"

	"fvc/internal/hints"
	"fvc/internal/lib/disk"
	"fvc/objects"
)

func newKeyring(t *testing.T) Keyring {
	return Keyring{FS: disk.OS{}, Home: filepath.Join(t.TempDir(), "config", "fvc")}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustNew(t *testing.T, k Keyring, name string) objects.Key {
	t.Helper()
	key, err := k.New(name, nil)
	must(t, err)
	return key
}

func requireError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || hints.For(err) == "" {
		t.Errorf("got %v (hint %q), want %q and a hint", err, hints.For(err), want)
	}
}

func TestAKeyIsNeverOverwritten(t *testing.T) {
	k := newKeyring(t)
	key := mustNew(t, k, "alice")
	_, newErr := k.New("alice", nil)
	_, importErr := k.Import("alice", []byte(samplePKCS8))
	if !errors.Is(newErr, errExists) || !errors.Is(importErr, errExists) {
		t.Errorf("New: %v; Import: %v", newErr, importErr)
	}
	signer, err := k.Signer("alice", nil)
	must(t, err)
	requireSigns(t, signer, key)
}

func TestFirstCommandsAtOnceShareOneKey(t *testing.T) {
	k := newKeyring(t)
	var keys [8]objects.Key
	var made [8]bool
	var group sync.WaitGroup
	for i := range keys {
		group.Go(func() {
			var err error
			if keys[i], made[i], err = k.Ensure(DefaultName); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	makers := 0
	for i, key := range keys {
		if key != keys[0] {
			t.Errorf("keys %s and %s", key, keys[0])
		}
		if made[i] {
			makers++
		}
	}
	if makers != 1 {
		t.Errorf("%d commands made the key", makers)
	}
}

// crashingFS stops for good just before a key would get its name.
type crashingFS struct{ disk.OS }

func (crashingFS) Rename(_, _ string) error { return errors.New("crash") }
func (crashingFS) Remove(string) error      { return errors.New("crash") }

func TestACrashLeavesNoHalfKey(t *testing.T) {
	k := newKeyring(t)
	_, err := Keyring{FS: crashingFS{}, Home: k.Home}.New("alice", nil)
	requireError(t, err, "crash")
	if infos, err := k.List(); err != nil || len(infos) != 0 {
		t.Errorf("List: %v, %v", infos, err)
	}
	mustNew(t, k, "alice")
}

func TestDefault(t *testing.T) {
	k := newKeyring(t)
	expect := func(configured, want string, wantErr error) {
		t.Helper()
		if name, err := k.Default(configured); name != want || !errors.Is(err, wantErr) {
			t.Errorf("Default(%q) = %q, %v; want %q, %v", configured, name, err, want, wantErr)
		}
	}
	expect("", DefaultName, ErrNoneYet)
	expect("alice", "alice", ErrNotFound)
	if _, err := os.Stat(k.Home); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("reading made the home: %v", err)
	}
	mustNew(t, k, "alice")
	expect("", "alice", nil)
	mustNew(t, k, "bob")
	expect("", DefaultName, ErrNoneYet)
	mustNew(t, k, DefaultName)
	expect("", DefaultName, nil)
	expect("bob", "bob", nil)
}

func TestListReportsBadFilesAndSkipsStrays(t *testing.T) {
	k := newKeyring(t)
	key := mustNew(t, k, "good")
	for _, name := range []string{"bad", "good.pub", ".DS_Store", "good~"} {
		must(t, os.WriteFile(filepath.Join(k.dir(), name), []byte("?"), 0o600))
	}
	infos, err := k.List()
	if err != nil || len(infos) != 2 || infos[1].Key != key || infos[1].Kind != Plain {
		t.Fatalf("List: %v, %v", infos, err)
	}
	requireError(t, infos[0].Err, infos[0].Path)
}

func TestNames(t *testing.T) {
	k := newKeyring(t)
	for _, name := range []string{"a", "me@example.org", "id_ed25519", "José", "日本語", "common"} {
		mustNew(t, k, name)
	}
	for _, name := range []string{
		"", ".", "..", "../a", "a/b", `a\b`, "C:a", "-f", "a b", "a.", "a\n", "a\xff",
		"a.new", "a.PUB", "NUL", "com1.txt", strings.Repeat("a", 65),
	} {
		_, err := k.New(name, nil)
		requireError(t, err, "cannot name a key")
		_, err = k.Export(name)
		requireError(t, err, "cannot name a key")
	}
}

func TestKeysArePrivateOrSaidNotToBe(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such modes")
	}
	k := newKeyring(t)
	mustNew(t, k, "alice")
	info, err := k.Info("alice")
	must(t, err)
	for path, want := range map[string]fs.FileMode{info.Path: 0o600, k.dir(): 0o700} {
		if stat, err := os.Stat(path); err != nil || stat.Mode().Perm() != want || info.Warning() != "" {
			t.Errorf("%s: %v, %v, %q", path, stat, err, info.Warning())
		}
	}
	must(t, os.Chmod(info.Path, 0o640))
	info, err = k.Info("alice")
	if err != nil || !strings.Contains(info.Warning(), "chmod 600") {
		t.Errorf("warning %q, %v", info.Warning(), err)
	}
}
