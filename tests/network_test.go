//go:build unix

package tests

import (
	"bufio"
	"cmp"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"maps"
	"net"
	"net/http/httptest"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"fvc/internal/repo"
	"fvc/objects"
)

// network is a folder with a repository named hub, and the commands' environment.
type network struct {
	*testing.T
	dir string
	env []string
	// otherProgram, if set, is run in place of this build.
	otherProgram string
}

func (n *network) program() string { return cmp.Or(n.otherProgram, binary) }

func newNetwork(t *testing.T, initFlags ...string) *network {
	noteSources(t)
	n := &network{T: t, dir: t.TempDir()}
	n.env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + n.dir, "FVC_HOME=" + filepath.Join(n.dir, "home")}
	n.env = append(n.env, "GIT_CONFIG_NOSYSTEM=1")
	n.fvc(append([]string{"init", "hub"}, initFlags...)...)
	n.commit("hub", "first.md")
	return n
}

func (n *network) must(err error) {
	n.Helper()
	if err != nil {
		n.Fatal(err)
	}
}

func (n *network) command(program string, args ...string) *exec.Cmd {
	command := exec.Command(program, args...)
	command.Dir, command.Env = n.dir, slices.Concat(n.env, raceEnv)
	return command
}

func (n *network) run(program string, args ...string) string {
	n.Helper()
	var stderr strings.Builder
	command := n.command(program, args...)
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		n.Fatalf("%s %q: %v\n%s", program, args, err, &stderr)
	}
	return string(out)
}

func (n *network) fvc(args ...string) string {
	n.Helper()
	return n.run(n.program(), args...)
}

func (n *network) expectFailure(want string, args ...string) {
	n.Helper()
	if out, err := n.command(n.program(), args...).CombinedOutput(); err == nil ||
		!strings.Contains(string(out), want) {
		n.Errorf("fvc %q gave %v and %q, want %q", args, err, out, want)
	}
}

func (n *network) write(name string, data []byte) string {
	n.Helper()
	n.must(os.WriteFile(filepath.Join(n.dir, name), data, 0o600))
	return filepath.Join(n.dir, name)
}

func (n *network) commit(folder, name string) {
	n.Helper()
	n.write(filepath.Join(folder, name), []byte(name+"\n"))
	n.fvc("-C", folder, "commit", "-A", "-m", name)
}

// serve starts a hub, and returns its URL and a way to stop it and read its log.
func (n *network) serve(args ...string) (url string, stop func() string) {
	var log strings.Builder
	command := n.command(n.program(), append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
	command.Stderr = &log
	out, err := command.StdoutPipe()
	n.must(err)
	n.must(command.Start())
	n.Cleanup(func() { _ = command.Process.Kill() })
	url, err = bufio.NewReader(out).ReadString('\n')
	n.must(err)
	return strings.TrimSpace(url), func() string {
		n.must(command.Process.Signal(syscall.SIGTERM))
		n.must(command.Wait())
		return log.String()
	}
}

// roundTrip passes work both ways through an address of the hub.
func (n *network) roundTrip(address string) {
	n.Helper()
	n.fvc("clone", address, "ann")
	n.commit("ann", "ann.md")
	n.commit("hub", "beside-the-server.md")
	n.fvc("-C", "ann", "sync")
	n.fvc("clone", address, "bob")
	ann, err := readTree(filepath.Join(n.dir, "ann"))
	n.must(err)
	if bob, err := readTree(filepath.Join(n.dir, "bob")); len(ann) != 3 || !maps.Equal(ann, bob) {
		n.Errorf("ann has %q, and bob %q (%v)", ann, bob, err)
	}
}

func (n *network) expectStanding(folder, want string) {
	n.Helper()
	var peers []struct{ Standing string }
	n.must(json.Unmarshal([]byte(n.fvc("-C", folder, "peers", "--json")), &peers))
	if len(peers) == 0 || peers[0].Standing != want {
		n.Errorf("%s sees %+v, not %s", folder, peers, want)
	}
}

func TestHTTP(t *testing.T) {
	n := newNetwork(t)
	url, stop := n.serve("-C", "hub", "--prefix", "team", "--log", "json")
	n.roundTrip(url)
	n.expectFailure("no fvc hub is there", "clone", strings.TrimSuffix(url, "/team"), "astray")
	if log := stop(); !strings.Contains(log, `"msg":"sync","peer":"127.0.0.1"`) ||
		!strings.Contains(log, `"msg":"stopping"`) {
		t.Errorf("the log is %s", log)
	}
	n.expectFailure("is running there", "-C", "ann", "pull")
	n.expectStanding("ann", "suspected")
}

func TestHTTPS(t *testing.T) {
	n, certified := newNetwork(t), httptest.NewTLSServer(nil)
	certified.Close()
	key, err := x509.MarshalPKCS8PrivateKey(certified.TLS.Certificates[0].PrivateKey)
	n.must(err)
	certificate := n.write("hub.pem",
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certified.Certificate().Raw}))
	url, stop := n.serve("--init", "hub", "--tls-cert", certificate,
		"--tls-key", n.write("hub.key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	defer stop()
	n.expectFailure("certificate", "clone", url, "untrusting")
	n.env = append(n.env, "FVC_CA_FILE="+certificate)
	n.roundTrip(url)
}

func TestServeFoundsARepository(t *testing.T) {
	n := newNetwork(t)
	url, stop := n.serve("--init", "new", "--read-only")
	defer stop()
	n.fvc("clone", url, "ann")
	n.commit("ann", "ann.md")
	n.expectFailure("read-only", "-C", "ann", "push")
}

// sshd starts a server for the present user, and returns its port.
func (n *network) sshd() int {
	n.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	sshd, keygen := need(n, "sshd"), need(n, "ssh-keygen")
	for _, name := range []string{"host key", "user key"} {
		n.run(keygen, "-q", "-t", "ed25519", "-N", "", "-f", name)
	}
	config := n.write("sshd_config",
		fmt.Appendf(nil, "HostKey \"%[1]s/host key\"\nAuthorizedKeysFile \"%[1]s/user key.pub\"\n"+
			"StrictModes no\nPidFile none\nPasswordAuthentication no\nPermitUserRC no\n", n.dir))
	inCI := os.Getenv("CI") != ""
	if inCI && os.Getuid() == 0 && runtime.GOOS == "linux" {
		// As root, sshd needs this empty folder, which its service would make.
		n.must(os.MkdirAll("/run/sshd", 0o755))
	}
	if out, err := n.command(sshd, "-t", "-f", config).CombinedOutput(); err != nil && inCI {
		n.Fatalf("sshd cannot run here: %s", out)
	} else if err != nil {
		n.Skipf("sshd cannot run here: %s", out)
	}
	// The test owns the port, and gives each connection to an sshd as inetd does.
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	n.must(err)
	n.Cleanup(func() { _ = listener.Close() })
	model := n.command(sshd, "-i", "-q", "-f", config) // Made here, since the test goes on to change n.env.
	go func() {
		for {
			conn, err := listener.AcceptTCP()
			if err != nil {
				return
			}
			if socket, err := conn.File(); err == nil {
				server := exec.CommandContext(n.Context(), model.Path, model.Args[1:]...)
				server.Dir, server.Env, server.Stdin, server.Stdout = model.Dir, model.Env, socket, socket
				go func() { _, _, _ = server.Run(), socket.Close(), conn.Close() }() // The client reports a failure.
			}
		}
	}()
	return listener.Addr().(*net.TCPAddr).Port
}

func TestSSH(t *testing.T) {
	n := newNetwork(t)
	need(t, "ssh")
	port := n.sshd()
	me, err := user.Current()
	n.must(err)
	config := n.write("ssh_config",
		fmt.Appendf(nil, "Host *\nPort %d\nIdentityFile \"%s/user key\"\nIdentitiesOnly yes\nBatchMode yes\n"+
			"StrictHostKeyChecking no\nUserKnownHostsFile /dev/null\nLogLevel error\n", port, n.dir))
	n.env = append(n.env, "FVC_SSH_COMMAND=ssh -F '"+config+"'", "FVC_SSH_PROGRAM="+binary)
	n.must(os.Symlink("hub", filepath.Join(n.dir, "it's a hub")))
	n.roundTrip(fmt.Sprintf("ssh://%s@127.0.0.1:%d%s/hub", me.Username, port, n.dir))
	n.fvc("clone", "127.0.0.1:"+n.dir+"/it's a hub", "carol")
	n.expectFailure("not an fvc repository", "clone", "127.0.0.1:"+n.dir+"/home", "astray")
}

// exposeLiar makes a clone that forgets its last statement, and so signs that counter again.
func (n *network) exposeLiar() {
	n.fvc("clone", "hub", "liar")
	n.fvc("-C", "liar", "push")
	r, err := repo.Open(filepath.Join(n.dir, "liar"), repo.Options{})
	n.must(err)
	n.commit("liar", "second.md")
	n.must(r.Update(func(tx *repo.Tx) error { return tx.SetRecord("sync/statement", nil) }))
	n.must(r.Close())
	n.expectFailure("fvc peers renew", "-C", "liar", "push")
	n.expectStanding("hub", "exposed")
}

// exportEvidence writes a repository's only piece of evidence to a file.
func (n *network) exportEvidence(folder, file string) {
	var evidence []struct{ ID objects.ID }
	n.must(json.Unmarshal([]byte(n.fvc("-C", folder, "evidence", "--json")), &evidence))
	if len(evidence) != 1 {
		n.Fatalf("%s has %d pieces of evidence", folder, len(evidence))
	}
	n.fvc("-C", folder, "evidence", "export", evidence[0].ID.Short(), file)
}

func TestEvidenceAndANewStart(t *testing.T) {
	n := newNetwork(t)
	n.exposeLiar()
	n.fvc("clone", "hub", "witness")
	n.expectFailure("exposed", "-C", "witness", "pull", "../liar")
	n.exportEvidence("witness", "../proof")
	if out := n.fvc("evidence", "verify", "proof"); !strings.Contains(out, "two different statements") {
		t.Errorf("outside any repository the proof says %q", out)
	}

	n.fvc("-C", "liar", "peers", "renew")
	if out := n.fvc("-C", "liar", "push"); !strings.Contains(out, "Pushed 1 operation") {
		t.Errorf("with a new node key: %s", out)
	}
}
