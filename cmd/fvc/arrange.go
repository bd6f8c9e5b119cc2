package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"

	"fvc/internal/problem"
)

// arrangement is a command line in the order that urfave/cli needs, which
// ignores flags after the first positional argument.
type arrangement struct {
	args    []string // global flags, command, flags, "--", positional arguments
	folders []string // of each -C
	dashes  int      // how many positional arguments came before the user's "--", or -1
}

func findFlag(flags []cli.Flag, name string) (takesValue, found bool) {
	for _, f := range flags {
		if slices.Contains(f.Names(), name) {
			_, isSwitch := f.(*cli.BoolFlag)
			return !isSwitch, true
		}
	}
	return false, name == "help" || name == "h"
}

type arranger struct {
	app                            *cli.App
	command                        *cli.Command
	rest                           []string
	global, path, flags, arguments []string
	arrangement
}

func arrange(app *cli.App, args []string) (arrangement, error) {
	a := arranger{app: app, rest: args, arrangement: arrangement{dashes: -1}}
	for len(a.rest) > 0 {
		arg := a.take()
		var err error
		switch {
		case arg == "--":
			a.dashes, a.arguments, a.rest = len(a.arguments), append(a.arguments, a.rest...), nil
		case arg == "--version" && a.command == nil:
			err = a.word("version")
		case arg == "help" && a.command == nil:
			a.flags = append(a.flags, "--help")
		case len(arg) > 1 && arg[0] == '-':
			err = a.flag(arg)
		default:
			err = a.word(arg)
		}
		if err != nil {
			return arrangement{}, err
		}
	}
	wantsHelp := slices.Contains(a.flags, "--help") || slices.Contains(a.flags, "--h")
	if a.args = slices.Concat(a.global, a.path, a.flags); len(a.arguments) > 0 && !wantsHelp {
		a.args = slices.Concat(a.args, []string{"--"}, a.arguments)
	}
	if a.command != nil && a.command.Action == nil && !wantsHelp {
		return arrangement{}, usage(a.name(), "`%s` needs a subcommand", a.name())
	}
	return a.arrangement, nil
}

func (a *arranger) take() string {
	arg := a.rest[0]
	a.rest = a.rest[1:]
	return arg
}

func (a *arranger) name() string { return strings.Join(append([]string{"fvc"}, a.path...), " ") }

// word takes a command, a subcommand or a positional argument.
func (a *arranger) word(arg string) error {
	choices := a.app.Commands
	if a.command != nil {
		choices = a.command.Subcommands
	}
	if i := slices.IndexFunc(choices, func(c *cli.Command) bool { return c.HasName(arg) }); i >= 0 && len(a.arguments) == 0 {
		a.command, a.path = choices[i], append(a.path, arg)
		return nil
	}
	if a.command != nil && a.command.Action != nil {
		a.arguments = append(a.arguments, arg)
		return nil
	}
	if instead, ok := gitCommands[arg]; ok && a.command == nil {
		return problem.WithHint(usageError{fmt.Errorf("%q is a command of git's, not of fvc's", arg)}, "%s", instead)
	}
	const farthest = 3 // with a substitution counting 2
	for distance := 1; distance <= farthest; distance++ {
		for _, c := range choices {
			if !c.Hidden && smetrics.WagnerFischer(arg, c.Name, 1, 1, 2) == distance {
				return problem.WithHint(usageError{fmt.Errorf("%q is not a command", arg)}, "did you mean `%s %s`?", a.name(), c.Name)
			}
		}
	}
	return usage(a.name(), "%q is not a command", arg)
}

// flag takes a long flag, or a run of short ones as in "-am MESSAGE" or "-n3".
func (a *arranger) flag(arg string) error {
	if long, ok := strings.CutPrefix(arg, "--"); ok {
		name, value, hasValue := strings.Cut(long, "=")
		_, err := a.add(name, value, hasValue, true)
		return err
	}
	if strings.Trim(arg[1:], "0123456789") == "" { // as in `log -3`
		_, err := a.add("n", arg[1:], true, true)
		return err
	}
	for i := 1; i < len(arg); i++ {
		if usedValue, err := a.add(arg[i:i+1], strings.TrimPrefix(arg[i+1:], "="), i+1 < len(arg), false); usedValue || err != nil {
			return err
		}
	}
	return nil
}

func (a *arranger) add(name, value string, hasValue, mustUse bool) (usedValue bool, err error) {
	to, takesValue, found := &a.flags, false, false
	if a.command != nil {
		takesValue, found = findFlag(a.command.Flags, name)
	}
	if !found {
		if takesValue, found = findFlag(a.app.Flags, name); name != "help" && name != "h" {
			to = &a.global
		}
	}
	spelling := "--"[:min(2, len(name))] + name
	switch {
	case !found:
		return false, usage(a.name(), "`%s` has no flag %s (put -- before a path that starts with a dash)", a.name(), spelling)
	case !takesValue && (!hasValue || !mustUse):
		*to = append(*to, "--"+name)
		return false, nil
	case !hasValue && len(a.rest) == 0:
		return false, usage(a.name(), "%s needs a value", spelling)
	case !hasValue:
		value = a.take()
	}
	if name == "C" && to == &a.global {
		a.folders = append(a.folders, value)
	} else {
		*to = append(*to, "--"+name+"="+value)
	}
	return true, nil
}
