//go:build unix

package tests

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// Root may read anything, so root runs this one as nobody.
func TestUnreadableFilesAreNoDeletions(t *testing.T) {
	n := &network{T: t, dir: t.TempDir()}
	n.env = []string{"PATH=" + n.dir + ":" + os.Getenv("PATH"), "FVC_HOME=" + filepath.Join(n.dir, "home")}
	n.env = append(n.env, "GIT_CONFIG_NOSYSTEM=1")
	program, err := os.ReadFile(binary)
	n.must(err)
	n.must(os.WriteFile(filepath.Join(n.dir, "fvc"), program, 0o755))
	n.must(os.Chmod(filepath.Dir(n.dir), 0o755))
	n.must(os.Chmod(n.dir, 0o777))
	run := func(script string) ([]byte, error) {
		command := n.command("sh", "-ec", script)
		if os.Getuid() == 0 {
			const nobody = 65534
			command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		}
		return command.CombinedOutput()
	}
	if _, err := run(`test -x "$PWD/fvc"`); err != nil && os.Getenv("CI") == "" {
		t.Skipf("the user nobody cannot work in %s: %v", n.dir, err)
	}
	shell := func(script string, want ...string) {
		t.Helper()
		output, err := run(script)
		for _, part := range append(want, "") {
			if err != nil || !strings.Contains(string(output), part) {
				t.Fatalf("%s\ngave %v, want %q:\n%s", script, err, part, output)
			}
		}
	}
	shell(`fvc init a; cd a; mkdir folder private
		for f in file folder/inner open; do echo old >$f; done
		echo secret >private/.fvcignore; fvc commit -A -m first; fvc clone . ../b`)
	defer shell(`chmod -R u+rwX a`)
	shell(`cd a; echo new >open; echo new >added; echo key >private/secret
		chmod 0 file folder added private/.fvcignore; fvc commit -A -m second`,
		`"file": permission denied`, `"folder": permission denied`, `"added": permission denied`, "count as ignored",
		"1 file: 1 modified")
	shell(`cd b; fvc pull; echo $(cat file folder/inner open) $(ls . private)
		echo theirs >file; echo theirs >folder/inner; fvc commit -m third; fvc push`,
		"old old new .: file folder open private private:\n")

	// A checkout overwrites nothing that it cannot look at, and goes on once it can.
	shell(`cd a; ! fvc checkout; chmod u+rwX file folder; echo $(cat file folder/inner)
		fvc checkout; echo $(cat file folder/inner); fvc verify`, "permission denied", "old old", "theirs theirs")

	// The move of a file that cannot be read waits, and is no deletion either.
	shell(`cd a; chmod 0 open; fvc mv open shut; ! fvc commit -m early; chmod 644 shut; `+
		`fvc commit -m fourth; fvc push ../b`,
		"nothing to commit", "1 file: 1 renamed")

	// A folder that cannot be written stops a command before any file changes.
	shell(`cd a; fvc mv shut folder/shut; fvc stash; echo mine >shut; chmod 555 folder; ! fvc stash pop
		fvc status --short; chmod 755 folder; fvc stash pop; echo $(cat folder/shut) stays`,
		"permission denied", "M shut", "mine stays")
}
