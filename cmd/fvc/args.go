package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"

	"fvc/internal/lib/problem"
)

// orderedArgs is a command line with its flags moved to the front, because urfave/cli ignores flags after the
// first positional argument.
type orderedArgs struct {
	args    []string // global flags, command, flags, "--", positional arguments
	folders []string // of each -C
	dashes  int      // how many positional arguments came before the user's "--", or -1
}

// takesCommand is the ArgsUsage of a command that runs another. The flags after that one's name are its own.
const takesCommand = "COMMAND [ARGUMENT…]"

func findFlag(flags []cli.Flag, name string) cli.Flag {
	for _, f := range flags {
		if slices.Contains(f.Names(), name) {
			return f
		}
	}
	return nil
}

// isSwitch reports whether a flag can stand without a value.
func isSwitch(f cli.Flag) (ok bool) {
	switch f := f.(type) {
	case *cli.BoolFlag:
		ok = true
	case *cli.GenericFlag:
		_, ok = f.Value.(*optionalValue)
	}
	return ok
}

// optionalValue is the value of a flag that is given alone, or as --NAME=VALUE.
type optionalValue string

func (v *optionalValue) Set(value string) error {
	*v = optionalValue(value)
	return nil
}

func (v *optionalValue) String() string { return string(*v) }

// IsBoolFlag makes package flag take the flag alone, and set it to "true".
func (*optionalValue) IsBoolFlag() bool { return true }

// or returns the value, or usual if the flag was given alone.
func (v *optionalValue) or(usual string) string { return choose(*v == "true", usual, string(*v)) }

// expectedValue says what a flag takes, if value is not that. The library would
// only say "parse error".
func expectedValue(f cli.Flag, value string) (expected string) {
	var err error
	switch f.(type) {
	case *cli.BoolFlag:
		_, err = strconv.ParseBool(value)
		expected = "no value"
	case *cli.IntFlag, *cli.Int64Flag:
		_, err = strconv.ParseInt(value, 0, 64)
		expected = "a whole number"
	case *cli.DurationFlag:
		_, err = time.ParseDuration(value)
		expected = "a length of time such as 30s or 5m"
	}
	return choose(err == nil, "", expected)
}

type argParser struct {
	app                            *cli.App
	command                        *cli.Command
	rest                           []string
	global, path, flags, arguments []string
	orderedArgs
}

func reorderArgs(app *cli.App, args []string) (orderedArgs, error) {
	a := argParser{app: app, rest: args, orderedArgs: orderedArgs{dashes: -1}}
	for len(a.rest) > 0 {
		arg := a.take()
		var err error
		switch {
		case arg == "--":
			a.dashes, a.arguments, a.rest = len(a.arguments), append(a.arguments, a.rest...), nil
		case arg == "--version" && a.command == nil:
			err = a.word("version")
		case (arg == "help" || arg == "h") && a.command == nil:
			a.flags = append(a.flags, "--help")
		case len(arg) > 1 && arg[0] == '-':
			err = a.flag(arg)
		default:
			err = a.word(arg)
		}
		if err != nil {
			return orderedArgs{}, err
		}
	}
	wantsHelp := slices.Contains(a.flags, "--help")
	a.args = slices.Concat(a.global, a.path, a.flags)
	if len(a.arguments) > 0 && !wantsHelp {
		a.args = slices.Concat(a.args, []string{"--"}, a.arguments)
	}
	if a.command != nil && a.command.Action == nil && !wantsHelp {
		return orderedArgs{}, usage(a.name(), "`%s` needs a subcommand", a.name())
	}
	return a.orderedArgs, nil
}

func (a *argParser) take() string {
	arg := a.rest[0]
	a.rest = a.rest[1:]
	return arg
}

func (a *argParser) name() string { return strings.Join(append([]string{"fvc"}, a.path...), " ") }

// word takes a command, a subcommand or a positional argument.
func (a *argParser) word(arg string) error {
	choices := a.app.Commands
	if a.command != nil {
		choices = a.command.Subcommands
	}
	i := slices.IndexFunc(choices, func(c *cli.Command) bool { return c.HasName(arg) })
	if i >= 0 && len(a.arguments) == 0 {
		a.command, a.path = choices[i], append(a.path, choices[i].Name)
		return nil
	}
	if a.command != nil && a.command.Action != nil {
		a.arguments = append(a.arguments, arg)
		if a.command.ArgsUsage == takesCommand {
			a.arguments, a.rest = append(a.arguments, a.rest...), nil
		}
		return nil
	}
	if instead := gitHabit(a.name(), arg); instead != "" {
		return problem.WithHint(usageError{fmt.Errorf("%q is a command of git's, not of fvc's", arg)}, "%s", instead)
	}
	const farthest = 3 // with a substitution counting 2
	for distance := 1; distance <= farthest; distance++ {
		for _, c := range choices {
			if !c.Hidden && smetrics.WagnerFischer(arg, c.Name, 1, 1, 2) == distance {
				return problem.WithHint(usageError{fmt.Errorf("%q is not a command", arg)}, "did you mean `%s %s`?",
					a.name(), c.Name)
			}
		}
	}
	return usage(a.name(), "%q is not a command", arg)
}

// flag takes a long flag, or a run of short ones as in "-am MESSAGE" or "-n3".
func (a *argParser) flag(arg string) error {
	if long, ok := strings.CutPrefix(arg, "--"); ok {
		name, value, hasValue := strings.Cut(long, "=")
		_, err := a.add(name, value, hasValue, true)
		return err
	}
	if strings.Trim(arg[1:], "0123456789") == "" { // as in `log -3`
		if a.command == nil || findFlag(a.command.Flags, "n") == nil || isSwitch(findFlag(a.command.Flags, "n")) {
			return a.noSuchFlag(arg)
		}
		_, err := a.add("n", arg[1:], true, true)
		return err
	}
	for i := 1; i < len(arg); i++ {
		usedValue, err := a.add(arg[i:i+1], strings.TrimPrefix(arg[i+1:], "="), i+1 < len(arg), false)
		if usedValue || err != nil {
			return err
		}
	}
	return nil
}

// add records one flag. If hasValue is set, value is the rest of the same word. Unless mustUse is set, a flag
// that takes no value leaves that rest alone, since in a run such as "-am" it holds more flags.
func (a *argParser) add(name, value string, hasValue, mustUse bool) (usedValue bool, err error) {
	if name == "help" || name == "h" {
		a.flags = append(a.flags, "--help")
		return false, nil
	}
	to, f := &a.global, findFlag(a.app.Flags, name)
	if a.command != nil && findFlag(a.command.Flags, name) != nil {
		to, f = &a.flags, findFlag(a.command.Flags, name)
	}
	switch {
	case f == nil:
		return false, a.noSuchFlag(spellFlag(name))
	case isSwitch(f) && (!hasValue || !mustUse):
		*to = append(*to, "--"+name)
		return false, nil
	case !hasValue && len(a.rest) == 0:
		return false, usage(a.name(), "%s needs a value", spellFlag(name))
	case !hasValue:
		value = a.take()
	}
	if expected := expectedValue(f, value); expected != "" {
		return false, usage(a.name(), "%s takes %s, and not %q", spellFlag(name), expected, value)
	}
	if name == "C" && to == &a.global {
		a.folders = append(a.folders, value)
	} else {
		*to = append(*to, "--"+name+"="+value)
	}
	return true, nil
}

func spellFlag(name string) string { return choose(len(name) == 1, "-", "--") + name }

func (a *argParser) noSuchFlag(spelling string) error {
	err := misuse(a.name(), spelling, fmt.Errorf("`%s` has no flag %s", a.name(), spelling))
	if a.command != nil && strings.Contains(a.command.ArgsUsage, "PATH") && gitHabit(a.name(), spelling) == "" {
		return problem.WithHint(err, "see `%s --help`; before a path that starts with a dash, put --", a.name())
	}
	return err
}
