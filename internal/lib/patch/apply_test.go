//go:build linux

// Only Linux is sure to allow every name and mode used here.

package patch

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestGitAppliesRandomPatches(t *testing.T) {
	if _, err := exec.LookPath("git"); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatal("git is required in CI")
		}
		t.Skip("git is not installed, so patches are not checked against it")
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for context := range 4 {
		dir := t.TempDir()
		after := make(map[string]string)
		var patch bytes.Buffer
		for i := range 300 {
			file := randomChange(rng, i)
			if file.Old.exists() {
				create(t, dir, file.Old)
			}
			if file.New.exists() {
				after[file.New.Path] = describe(file.New)
			}
			patch.WriteString(render(t, file, Options{Context: context, Binary: true}))
		}
		var flags []string
		if context == 0 {
			flags = []string{"--unidiff-zero"}
		}
		gitApply(t, dir, patch.Bytes(), flags...)
		checkTree(t, dir, after)
	}
}

func randomChange(rng *rand.Rand, serial int) File {
	pick := func(options ...string) string { return options[rng.IntN(len(options))] }
	name := func() string {
		return pick("", "", "d/", "a b/") + pick("f", "-f", "a b ", `"q"`, "t\tn\n", `b\s`, "é日", "\xff ") +
			fmt.Sprint(serial) + pick("", "", " ")
	}
	line := func() string {
		return pick("a\n", "b\n", "c\n", "\n", "d\r\n", "\r", "-- x\n", "@@ \n", "\\ y\n", "\xe9 \n", "e")
	}
	var old, new []byte
	for range rng.IntN(4) * rng.IntN(12) {
		text := line()
		old = append(old, text...)
		new = append(new, pick(text, text, text, text, text, "", line(), text+line())...)
	}
	if rng.IntN(5) == 0 {
		new = old
	}
	newSide := func(path string, content []byte) Side {
		switch rng.IntN(9) {
		case 0:
			return Side{}
		case 1:
			return Side{Path: path, Mode: symlink, Content: []byte(pick("here", "over there"))}
		case 2:
			return Side{Path: path, Mode: executable, Content: content}
		case 3:
			content = []byte{0}
			for range rng.IntN(200) {
				content = append(content, byte(rng.Uint32()))
			}
		}
		return Side{Path: path, Mode: regular, Content: content}
	}
	path := name()
	return File{Old: newSide(path, old), New: newSide(pick(path, path, name()), new)}
}

func describe(s Side) string { return fmt.Sprintf("%o %q", s.Mode, s.Content) }

func create(t *testing.T, dir string, s Side) {
	t.Helper()
	path := filepath.Join(dir, s.Path)
	err := os.MkdirAll(filepath.Dir(path), 0o755)
	if err == nil && s.Mode == symlink {
		err = os.Symlink(string(s.Content), path)
	} else if err == nil {
		err = os.WriteFile(path, s.Content, fs.FileMode(s.Mode).Perm())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func gitApply(t *testing.T, dir string, patch []byte, flags ...string) {
	t.Helper()
	cmd := exec.Command("git", append([]string{"apply", "--whitespace=nowarn"}, flags...)...)
	cmd.Dir, cmd.Stdin = dir, bytes.NewReader(patch)
	cmd.Env = []string{"GIT_CONFIG_NOSYSTEM=1", "GIT_CEILING_DIRECTORIES=" + filepath.Dir(dir)}
	if output, err := cmd.CombinedOutput(); err != nil || len(output) > 0 {
		t.Fatalf("git apply %v: %v\n%s", flags, err, output)
	}
}

func checkTree(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	missing := maps.Clone(want)
	err := filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		found, err := readSide(path)
		name := strings.TrimPrefix(path, dir+"/")
		if got := describe(found); got != want[name] {
			t.Errorf("%q is %s, want %s", name, got, want[name])
		}
		delete(missing, name)
		return err
	})
	if err != nil || len(missing) > 0 {
		t.Fatalf("error %v, missing files %q", err, missing)
	}
}

func readSide(path string) (Side, error) {
	if target, err := os.Readlink(path); err == nil {
		return Side{Mode: symlink, Content: []byte(target)}, nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return Side{}, err
	}
	s := Side{Mode: regular}
	if info.Mode()&0o100 != 0 {
		s.Mode = executable
	}
	s.Content, err = os.ReadFile(path)
	return s, err
}
