package tests

import (
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestNewSecretsReachAKeyInOpenSSHsAgent(t *testing.T) {
	n := newNetwork(t, "--mode", "private", "--rules", "2")
	n.run(need(t, "ssh-keygen"), "-q", "-t", "ed25519", "-a", "1", "-N", passphrase, "-f", "id")
	n.fvc("key", "import", "locked", "id")
	n.fvc("key", "import", "public", "id.pub")
	n.fvc("key", "new", "leaver")
	n.fvc("-C", "hub", "policy", "add-member", "locked", "leaver")
	n.fvc("clone", "hub", "mine", "--invitation", strings.TrimSpace(n.fvc("-C", "hub", "invite")))
	runAs := func(key string, args ...string) string {
		command := n.command(binary, append([]string{"-C", "mine", "--as", key}, args...)...)
		command.SysProcAttr = &syscall.SysProcAttr{Setsid: true} // with no terminal to ask on
		output, _ := command.CombinedOutput()
		return string(output)
	}

	n.commit("hub", "before.md")
	output := runAs("locked", "pull")
	if !strings.Contains(output, "Updated") || strings.Contains(output, "passphrase") {
		t.Errorf("with nothing to unwrap, a pull says: %s", output)
	}
	n.fvc("-C", "hub", "policy", "remove-member", "leaver")
	n.commit("hub", "after.md")
	output = runAs("locked", "pull")
	if !strings.Contains(output, "passphrase") || !strings.Contains(output, "sealed") {
		t.Errorf("with no way to ask for the passphrase, a pull says: %s", output)
	}

	socket := filepath.Join(n.dir, "agent")
	n.env = append(n.env, "SSH_AUTH_SOCK="+socket)
	agent := exec.CommandContext(t.Context(), need(t, "ssh-agent"), "-D", "-a", socket)
	n.must(agent.Start())
	t.Cleanup(func() { _ = agent.Wait() })
	n.run("ssh-keygen", "-q", "-p", "-P", passphrase, "-N", "", "-f", "id")
	n.await("the agent", func() bool { return n.command("ssh-add", "id").Run() == nil })
	if output := runAs("public", "unlock"); !strings.Contains(output, "a request for it has been written") {
		t.Errorf("before the key is published, unlock says: %s", output)
	}
	runAs("public", "push")
	n.commit("hub", "next.md")
	if output := runAs("public", "pull"); strings.Contains(output, "sealed") {
		t.Errorf("once the key is published, a pull says: %s", output)
	}
	if got := n.run("cat", "mine/after.md"); got != "after.md\n" {
		t.Errorf("the file holds %q", got)
	}
}
