package tests

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheExampleRunsOutsideTheCheckoutAndShowsWhatFvcShows(t *testing.T) {
	module, home := t.TempDir(), t.TempDir()
	checkout, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"go.mod", "go.sum", "tests/example/main.go"} {
		data, err := os.ReadFile(filepath.Join(checkout, name))
		if err == nil {
			err = os.WriteFile(filepath.Join(module, filepath.Base(name)), data, 0o666)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	run := func(program string, args ...string) string {
		t.Helper()
		var stderr strings.Builder
		command := exec.Command(program, args...)
		command.Dir, command.Stderr = module, &stderr
		command.Env = append(os.Environ(),
			"GOPROXY=off", "GOWORK=off", "CGO_ENABLED=0", "FVC_KEY=ann", "FVC_HOME="+home)
		out, err := command.Output()
		if err != nil {
			t.Fatalf("%s: %v\n%s", command, err, &stderr)
		}
		return string(out)
	}
	goTool := need(t, "go")
	run(goTool, "mod", "edit", "-module=example.com/outside", "-require=fvc@v0.0.0", "-replace=fvc="+checkout)
	if strings.Contains(run(goTool, "list", "-deps", "."), "libp2p") {
		t.Error("package repository pulls in libp2p")
	}
	got := run(goTool, "run", ".")

	fvc := func(args ...string) string { return run(binary, append([]string{"-C", "ann"}, args...)...) }
	var log []struct{ ID string }
	if err := json.Unmarshal([]byte(fvc("log", "--json")), &log); err != nil || len(log) != 2 {
		t.Fatalf("fvc lists the commits %v, want two: %v", log, err)
	}
	reps := func(name string) string { return strings.Fields(fvc("reps", name))[0] }
	shown := fmt.Sprintf("%s bob: Use stock (%s reps)\n%s ann: Add soup (%s reps)\n%s",
		log[0].ID, reps("bob"), log[1].ID, reps("ann"), fvc("show", "main:soup.md"))
	if got != shown || !strings.HasSuffix(got, "\nleeks\nstock\n") {
		t.Errorf("the example shows\n%s\nand fvc shows\n%s", got, shown)
	}
}
