package main

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/disk"
	"fvc/internal/lib/problem"
	"fvc/internal/lib/usertext"
	"fvc/internal/user/settings"
	"fvc/internal/user/tools"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "config", Category: groupCare, Usage: "show or change settings", ArgsUsage: "[NAME [VALUE]]",
		Description: examples(
			"A repository's settings go before yours. None of them bears on the order, the ledger or the files.\n\n"+
				"  user.name  the name that your commits claim (default: your key's name)\n"+
				"  user.key   the name of the key to sign with\n"+
				"  editor     the command that edits a commit's message\n"+
				"  merge.tool, diff.tool  see `fvc help mergetool` and `fvc help difftool`\n"+
				"  endorse.command  what `fvc serve` runs in a pending commit's files, to endorse or reject it",
			"fvc config --global user.name 'Alice Example'", "fvc config"),
		Flags: []cli.Flag{
			switchFlag("global", "change your own settings, which is the default outside a repository"),
			switchFlag("unset", "remove a setting"),
			switchFlag("list,l", "list all settings, which is the default without a name"),
		},
		Action: action(0, 2, runConfig),
	})
}

// knownSettings are those that the help explains.
var knownSettings = []string{"editor", "endorse.command", "user.key", "user.name"}

// configFiles returns the files that `fvc config` reads. It changes the last.
func (c *call) configFiles() ([]string, error) {
	if files := c.settingsFiles(); len(files) > 0 && !c.Bool("global") {
		return files, nil
	}
	return []string{filepath.Join(c.home, settingsFile)}, c.homeErr
}

func errUnset(name string) error {
	return problem.WithHint(fmt.Errorf("%q is not set", name), "`fvc config` lists what is")
}

func runConfig(c *call) error {
	name := c.Args().First()
	switch {
	case c.Bool("unset") && c.NArg() != 1:
		return c.usage("--unset takes one name")
	case c.NArg() < 2 && !c.Bool("unset"):
		return c.printSettings(name)
	}
	files, err := c.configFiles()
	if err != nil {
		return err
	}
	err = settings.Update(disk.OS{}, files[len(files)-1], func(f *settings.File) error {
		if c.Bool("unset") {
			return choose(f.Unset(name), nil, errUnset(name))
		}
		return f.Set(name, c.Args().Get(1))
	})
	known := slices.Contains(knownSettings, strings.ToLower(name)) || tools.IsSetting(name)
	if err == nil && !c.Bool("unset") && !known {
		c.warnf("%q is kept, but fvc reads only %s, and those of diff and merge tools",
			name, strings.Join(knownSettings, ", "))
	}
	return c.thenList(err, func(c *call) error { return c.printSettings("") })
}

// printSettings prints the setting with a name, or all of them for "".
func (c *call) printSettings(name string) error {
	files, err := c.configFiles()
	if err != nil {
		return err
	}
	values := map[string]string{}
	for _, path := range files {
		f, err := settings.Load(path)
		if err != nil {
			return err
		}
		if value, ok := f.Get(name); ok {
			values[name] = value
		}
		for _, s := range choose(name == "", f.All(), nil) {
			values[s.Name] = s.Value
		}
	}
	switch {
	case name != "" && len(values) == 0:
		return errUnset(name)
	case c.json():
		return c.printJSON(values)
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		c.printf("%s%s", choose(name == "", key+" = ", ""), usertext.Line(values[key]))
	}
	return nil
}
