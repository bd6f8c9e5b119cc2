// Package tools finds and starts the programs with which the user compares and merges files. It takes the
// settings that git does, and hands over the files in the same way.
package tools

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"fvc/internal/lib/problem"
	"fvc/internal/lib/shell"
	"fvc/internal/user/gitconfig"
)

// Job is what a tool is for. It is also the start of the names of its settings.
type Job string

// The jobs.
const (
	Diff  Job = "diff"
	Merge Job = "merge"
)

// Settings returns the value of a setting, or "" if it has none.
type Settings func(name string) string

// Tool is a program, and the way to call it for a job.
type Tool struct {
	Name string
	// TrustExitCode says that the tool fails exactly if its exit code is not 0.
	TrustExitCode bool

	line  string   // the user's command line for the shell, or else:
	words []string // a program and its arguments, which no shell sees
}

// Find returns the tool with a name, or for "" the one that the settings choose. As in git, a diff falls back
// on the settings for merging.
func Find(job Job, name string, setting Settings) (*Tool, error) {
	name = cmp.Or(name, setting(string(job)+".tool"), setting("merge.tool"))
	if name == "" {
		return nil, problem.WithCode(fmt.Errorf("no %s tool is set", job), problem.NoTool, job)
	}
	ofTool := func(key string) string {
		return cmp.Or(setting(string(job)+"tool."+name+"."+key), setting("mergetool."+name+"."+key))
	}
	t := &Tool{Name: name, line: strings.TrimSpace(ofTool("cmd"))}
	builtin, isKnown := known[name]
	if trust := setting("mergetool." + name + ".trustExitCode"); job == Merge && trust != "" {
		t.TrustExitCode = gitconfig.IsTrue(trust)
	} else if job == Merge {
		t.TrustExitCode = builtin.trustExitCode && t.line == ""
	} else {
		t.TrustExitCode = trustsDiffs(setting)
	}
	if t.line != "" {
		return t, problem.WithHint(shell.Check(t.line), "correct the setting %stool.%s.cmd", job, name)
	}
	if !isKnown {
		return nil, problem.WithCode(fmt.Errorf("%q is no known %s tool", name, job), problem.UnknownTool, job, name)
	}
	program, err := exec.LookPath(cmp.Or(ofTool("path"), builtin.program))
	if err != nil {
		return nil, problem.WithHint(fmt.Errorf("%s is not installed: %w", name, err),
			"choose another tool, or name its program in the setting %stool.%s.path", job, name)
	}
	t.words = append([]string{program}, builtin.arguments(job)...)
	return t, nil
}

// Comparing returns a tool that runs a command line with the two files of a diff after it.
func Comparing(line string, setting Settings) (*Tool, error) {
	t := &Tool{Name: line, TrustExitCode: trustsDiffs(setting), line: strings.TrimSpace(line) + ` "$LOCAL" "$REMOTE"`}
	return t, problem.WithHint(shell.Check(t.line), "correct the command")
}

func trustsDiffs(setting Settings) bool { return gitconfig.IsTrue(setting("difftool.trustExitCode")) }

// Installed lists the names of the tools that need no settings, by whether their programs are found.
func Installed() (found, missing []string) {
	for _, name := range slices.Sorted(maps.Keys(known)) {
		if _, err := exec.LookPath(known[name].program); err == nil {
			found = append(found, name)
		} else {
			missing = append(missing, name)
		}
	}
	return found, missing
}

// IsSetting reports whether Find, or a command that runs a tool, reads the setting with a name.
func IsSetting(name string) bool {
	parts := strings.Split(strings.ToLower(name), ".")
	switch section, key := parts[0], parts[len(parts)-1]; {
	case section == "diff" || section == "merge":
		return len(parts) == 2 && key == "tool"
	case section != "difftool" && section != "mergetool":
		return false
	case len(parts) == 2:
		return key == "prompt" || key == "trustexitcode" && section == "difftool"
	default:
		return key == "cmd" || key == "path" || key == "trustexitcode" && section == "mergetool"
	}
}

// Files are the paths that a tool gets as $BASE, $LOCAL, $REMOTE and $MERGED. Those that are relative start
// at Dir, where it runs.
type Files struct{ Dir, Base, Local, Remote, Merged string }

// Command returns the command that runs t on some files. Their names never become part of a shell's code.
func (t *Tool) Command(f Files) (*exec.Cmd, error) {
	values := map[string]string{"BASE": f.Base, "LOCAL": f.Local, "REMOTE": f.Remote, "MERGED": f.Merged}
	for name, path := range values {
		if strings.IndexAny(path, "-+@") == 0 { // A program would take it for an option.
			values[name] = "./" + path
		}
	}
	var command *exec.Cmd
	if t.line != "" {
		command = shell.WithVariables(t.line, values)
	} else {
		command = exec.Command(t.words[0])
		for _, word := range t.words[1:] {
			command.Args = append(command.Args, os.Expand(word, func(name string) string { return values[name] }))
		}
	}
	command.Dir = f.Dir
	return command, requireNoBatchCode(command)
}

// requireNoBatchCode refuses arguments that Windows would run as code, as it does with those of a batch file.
func requireNoBatchCode(command *exec.Cmd) error {
	extension := strings.ToLower(filepath.Ext(command.Path))
	if runtime.GOOS != "windows" || extension != ".cmd" && extension != ".bat" {
		return nil
	}
	for _, arg := range command.Args[1:] {
		if strings.ContainsAny(arg, "&|<>^%!\"\r\n") {
			return problem.WithHint(fmt.Errorf("%q is no safe name for the batch file %s", arg, command.Path),
				"use another tool for this file")
		}
	}
	return nil
}
