package tests

import (
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const passphrase = "open sesame"

// withEncryptedKey has OpenSSH make a key, and signs with that from then on.
func withEncryptedKey(t *testing.T) *network {
	n := newNetwork(t)
	n.run(need(t, "ssh-keygen"), "-q", "-t", "ed25519", "-a", "1", "-N", passphrase, "-f", "id")
	n.fvc("-C", "hub", "like", strings.TrimSpace(n.fvc("key", "import", "locked", "id")), "-n", "5")
	n.env = append(n.env, "FVC_KEY=locked")
	return n
}

func (n *network) await(what string, done func() bool) {
	n.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			n.Fatalf("waited in vain for %s", what)
		}
	}
}

// atThePrompt commits on a terminal, and types keys once their echo is off. It
// returns all that the terminal showed.
func (n *network) atThePrompt(keys string) (shown string, err error) {
	screen, terminal := openTerminal(n.must)
	defer screen.Close()
	echoes := func() bool {
		state, err := unix.IoctlGetTermios(int(screen.Fd()), unix.TCGETS)
		n.must(err)
		return state.Lflag&unix.ECHO != 0
	}
	command := n.command(binary, "-C", "hub", "commit", "--allow-empty", "-m", "typed")
	command.Stdin, command.Stdout, command.Stderr = terminal, terminal, terminal
	command.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	n.must(command.Start())
	defer time.AfterFunc(2*time.Minute, func() { _ = command.Process.Kill() }).Stop()
	n.must(terminal.Close())
	n.await("the echo to go off", func() bool { return !echoes() })

	n.fvc("-C", "hub", "status") // It would wait, if the prompt held the lock.
	_, err = screen.WriteString(keys)
	n.must(err)
	output, _ := io.ReadAll(screen) // It ends with EIO once fvc has gone.
	err = command.Wait()
	if !echoes() {
		n.Error("the echo stays off")
	}
	return string(output), err
}

func TestAPassphraseIsNeverShownOrKept(t *testing.T) {
	n := withEncryptedKey(t)
	for _, c := range []struct {
		keys, want string
		succeeds   bool
	}{
		{"sesame\n", "wrong passphrase", false},
		{"open ses\x03", "Passphrase", false},
		{passphrase + "\n", "typed", true},
	} {
		if shown, err := n.atThePrompt(c.keys); (err == nil) != c.succeeds || !strings.Contains(shown, c.want) ||
			strings.Contains(shown, "ses") {
			t.Errorf("%q gave %v, and showed %q", c.keys, err, shown)
		}
	}
	if log := n.fvc("-C", "hub", "log", "--oneline"); strings.Count(log, "typed") != 1 {
		t.Errorf("the log is %q", log)
	}
	n.must(filepath.WalkDir(n.dir, func(path string, d fs.DirEntry, err error) error {
		info, statErr := os.Stat(path)
		n.must(statErr)
		if strings.Contains(path, "/home/keys") && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has the mode %v", path, info.Mode())
		}
		if data, _ := os.ReadFile(path); strings.Contains(string(data), passphrase) {
			t.Errorf("%s holds the passphrase", path)
		}
		return err
	}))
}

func TestOpenSSHsAgentSigns(t *testing.T) {
	n := withEncryptedKey(t)
	commit := func(key string) (string, error) {
		command := n.command(binary, "-C", "hub", "--as", key, "commit", "--allow-empty", "-m", key)
		command.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // with no terminal to ask on
		output, err := command.CombinedOutput()
		return string(output), err
	}
	socket := filepath.Join(n.dir, "agent")
	n.env = append(n.env, "SSH_AUTH_SOCK="+socket)
	n.fvc("key", "import", "public", "id.pub")
	for _, key := range []string{"locked", "public"} {
		if output, err := commit(key); err == nil || !strings.Contains(output, "ssh-add") {
			t.Errorf("without an agent, %s gave %v: %s", key, err, output)
		}
	}

	agent := exec.CommandContext(t.Context(), need(t, "ssh-agent"), "-D", "-a", socket)
	n.must(agent.Start())
	t.Cleanup(func() { _ = agent.Wait() })
	n.run("ssh-keygen", "-q", "-p", "-P", passphrase, "-N", "", "-f", "id")
	n.await("the agent", func() bool { return n.command("ssh-add", "id").Run() == nil })
	for _, key := range []string{"locked", "public"} {
		if output, err := commit(key); err != nil || strings.Contains(output, "proposal") {
			t.Errorf("%s gave %v: %s", key, err, output)
		}
	}
	n.fvc("-C", "hub", "verify")
}
