package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// The man page is made from the help, when a release is built.
func init() {
	commands = append(commands, &cli.Command{Name: "__manual", Hidden: true, Action: action(0, 0, runManual)})
}

const manualEnd = `.SH ENVIRONMENT
.TP
.B FVC_HOME
The folder for your keys and settings. By default it is in the system's folder for settings.
.TP
.B FVC_KEY
The name of the key that signs.
.TP
.B FVC_NOW
Unix seconds that replace the clock.
.TP
.B FVC_EDITOR
The command that edits a message. It goes before the setting editor, VISUAL and EDITOR.
.TP
.B FVC_PAGER
The pager. It goes before PAGER, and the default is less.
.TP
.B FVC_INVITATION
The invitation to a private repository, for a clone.
.TP
.B FVC_SSH_COMMAND, FVC_SSH_PROGRAM
The command to run in place of ssh, and the one that runs fvc on the far side.
.TP
.B FVC_CA_FILE
A PEM file of the certificate authorities to trust, in place of the system's.
.TP
.B NO_COLOR
Turns colour off.
.SH FILES
.TP
.I .fvc
The repository, at the root of its working tree.
.TP
.I FVC_HOME/ignore, .fvc/ignore
Rules in the syntax of .gitignore, for all your trees and for this one. Git's ignore files hold too.
.SH EXIT STATUS
0 on success, which includes a blocked commit and a pull that finds a conflict; 1 on failure; 2 on wrong usage.`

func runManual(c *call) error {
	c.printf(".TH FVC 1 \"\" \"fvc %s\" \"User Commands\"\n.SH NAME\nfvc \\- %s", buildVersion(), c.App.Usage)
	c.printf(".SH SYNOPSIS\n.nf\n%s\n.fi\n.SH OPTIONS", roff(c.App.UsageText))
	c.printManualFlags(c.App.VisibleFlags())
	listed, group := c.App.VisibleCommands(), ""
	slices.SortStableFunc(listed, func(a, b *cli.Command) int { return cmp.Compare(a.Category, b.Category) })
	for _, command := range listed {
		if command.Category == "" {
			continue // help
		}
		if command.Category != group {
			group = command.Category
			c.printf(".SH %s", strings.ToUpper(strings.TrimLeft(group, "0123456789. ")))
		}
		c.printManualCommand("fvc", command)
	}
	c.printf("%s", manualEnd)
	return nil
}

func (c *call) printManualCommand(parent string, command *cli.Command) {
	name := parent + " " + command.Name
	c.printf(".SS \"%s\"", roff(strings.TrimSpace(name+" "+command.ArgsUsage)))
	if command.Usage != "" {
		c.printf("%s.", roff(strings.ToUpper(command.Usage[:1])+command.Usage[1:]))
	}
	about, shown, _ := strings.Cut(command.Description, "For example:\n")
	about = strings.TrimSpace(about)
	if about != "" {
		c.printf("%s", roff(about))
	}
	c.printManualFlags(command.VisibleFlags())
	if shown != "" {
		c.printf(".PP\n.nf\n%s\n.fi", roff(shown))
	}
	for _, sub := range command.VisibleCommands() {
		c.printManualCommand(name, sub)
	}
}

func (c *call) printManualFlags(flags []cli.Flag) {
	for _, flag := range flags {
		names, help, _ := strings.Cut(flag.String(), "\t")
		c.printf(".TP\n\\fB%s\\fR\n%s", roff(names), roff(help))
	}
}

var roffEscapes = []string{
	`\`, `\e`, "-", `\-`, `"`, `\(dq`, "'", `\(aq`, "`", `\(ga`, "~", `\(ti`, "…", `\&...`, "\n.", "\n\\&.",
}

func roff(text string) string { return strings.NewReplacer(roffEscapes...).Replace("\n" + text)[1:] }
