package remote

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"

	"fvc/internal/lib/problem"
)

// SSH says how to reach a repository through the user's own ssh.
type SSH struct {
	// Command is the program to run and its first arguments. The default is ssh.
	Command []string
	// Program is the command that runs fvc on the far side. The default is fvc.
	Program string
	// Stderr receives the error output of ssh and of the remote command.
	Stderr io.Writer
	// Patience is an idle timeout, as for Stream.
	Patience time.Duration
}

// IsSSH reports whether an address is ssh://[USER@]HOST[:PORT]/PATH or
// [USER@]HOST:PATH. As in git, a slash before the colon makes it a local path.
func IsSSH(address string) bool {
	if strings.Contains(address, "://") {
		return strings.HasPrefix(address, "ssh://")
	}
	host, _, found := strings.Cut(address, ":")
	drive := runtime.GOOS == "windows" && len(host) == 1
	return found && host != "" && !drive && !strings.ContainsAny(host, `/\`)
}

// sshTarget is a parsed ssh address.
type sshTarget struct{ user, host, port, path string }

func parseSSH(address string) (t sshTarget, err error) {
	if strings.HasPrefix(address, "ssh://") {
		u, err := url.Parse(address)
		if err != nil { // It quotes the address, and any password in it.
			return t, errors.New("it is not a URL")
		}
		t = sshTarget{u.User.Username(), u.Hostname(), u.Port(), u.Path}
		if strings.HasPrefix(t.path, "/~") {
			t.path = t.path[1:]
		}
	} else {
		login, path, bracketed := strings.Cut(address, "]:")
		if !bracketed || strings.Contains(login, "/") {
			login, path, _ = strings.Cut(address, ":")
		}
		at := strings.LastIndex(login, "@")
		t = sshTarget{user: login[:max(at, 0)], host: strings.TrimPrefix(login[at+1:], "["), path: path}
	}
	// The path is quoted, so the remote shell would not expand "~". But ssh starts in the home
	// folder, so a relative path means the same.
	t.path = strings.TrimPrefix(t.path, "~/")
	if t.path == "" || t.path == "~" {
		t.path = "."
	}
	if t.host == "" || !isSafeArgument(t.host) || !isSafeArgument(t.user) {
		return t, errors.New("its host or user is empty, starts with a dash, or has characters that no name has")
	}
	return t, nil
}

// isSafeArgument reports whether s is safe to give to ssh as a host or user name. It must not look
// like an option, nor contain shell syntax, which a ProxyCommand would run.
func isSafeArgument(s string) bool {
	return !strings.HasPrefix(s, "-") && !strings.ContainsFunc(s, func(r rune) bool {
		return r <= ' ' || r == 0x7f || strings.ContainsRune("'\"`$\\;&|<>(){}*?!#", r)
	})
}

// arguments returns the command line that runs fvc at t.
func (s SSH) arguments(t sshTarget) []string {
	args := slices.Clone(s.Command)
	if len(args) == 0 {
		args = []string{"ssh"}
	}
	if t.port != "" {
		args = append(args, "-p", t.port)
	}
	login, program := t.host, s.Program
	if t.user != "" {
		login = t.user + "@" + t.host
	}
	if program == "" {
		program = "fvc"
	}
	if strings.HasPrefix(t.path, "-") {
		t.path = "./" + t.path
	}
	return append(args, login, program+" -C '"+strings.ReplaceAll(t.path, "'", `'\''`)+"' serve --stdio")
}

// Dial starts ssh. It does not wait for the login, so a failure to connect is reported by the first
// round.
func (s SSH) Dial(address string) (Conn, error) {
	target, err := parseSSH(address)
	if err != nil {
		return nil, problem.WithHint(fmt.Errorf("%q is no ssh address: %w", Redact(address), err),
			"write ssh://[USER@]HOST[:PORT]/PATH or [USER@]HOST:PATH")
	}
	args := s.arguments(target)
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr, cmd.WaitDelay = s.Stderr, time.Second
	in, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, problem.WithHint(fmt.Errorf("starting ssh: %w", err),
			"install OpenSSH, or name a client in FVC_SSH_COMMAND")
	}
	return sshConn{Stream(process{duplex{out, in}, cmd}, s.Patience)}, nil
}

// sshConn adds a hint about ssh to the error for a connection that closes without a reply.
type sshConn struct{ Conn }

func (c sshConn) RoundTrip(ctx context.Context, send func(io.Writer) error, receive func(io.Reader) error) error {
	err := c.Conn.RoundTrip(ctx, send, receive)
	if errors.Is(err, errNoMessage) {
		return problem.WithHint(err,
			"check that you can log in with ssh, that fvc is on the PATH there, and that the path is a repository")
	}
	return err
}

// process is a stream to a child process. Close closes the child's input and waits for it to exit,
// and kills it if that takes over a second.
type process struct {
	duplex
	cmd *exec.Cmd
}

func (p process) Close() error {
	_ = p.duplex.Close()
	const grace = time.Second
	defer time.AfterFunc(grace, func() { _ = p.cmd.Process.Kill() }).Stop()
	_ = p.cmd.Wait() // If it failed, a round has reported that already.
	return nil
}
