package main

import (
	"regexp"

	"github.com/urfave/cli/v2"

	"fvc/internal/lib/patch"
	"fvc/internal/query/search"
)

// patchFilterFlags are the flags that spacing and pickaxe read.
func patchFilterFlags() []cli.Flag {
	return []cli.Flag{
		switchFlag("ignore-all-space,w", "compare lines without their white space"),
		switchFlag("ignore-space-change,b", "overlook changes in the amount of white space"),
		switchFlag("ignore-space-at-eol", "overlook white space at the ends of lines"),
		&cli.StringFlag{Name: "S", Usage: "only changes to how often `TEXT` occurs in a file"},
		&cli.StringFlag{Name: "G", Usage: "only changes that add or remove a line that matches `PATTERN`"},
		switchFlag("pickaxe-regex", "take the text of -S as a pattern"),
		switchFlag("regexp-ignore-case,i", "let -S and -G ignore case"),
	}
}

func (c *call) spacing() patch.Spacing {
	switch {
	case c.Bool("ignore-all-space"):
		return patch.IgnoreAllSpace
	case c.Bool("ignore-space-change"):
		return patch.IgnoreSpaceAmount
	case c.Bool("ignore-space-at-eol"):
		return patch.IgnoreSpaceAtEnd
	}
	return patch.ExactSpace
}

// pickaxe returns the search that -S or -G asks for, or nil.
func (c *call) pickaxe() (*search.Pickaxe, error) {
	flag := choose(c.IsSet("G"), "G", "S")
	text := c.String(flag)
	switch {
	case !c.IsSet(flag):
		return nil, nil
	case c.IsSet("S") && c.IsSet("G"):
		return nil, c.usage("-S and -G exclude each other")
	case text == "":
		return nil, c.usage("-%s needs something to look for", flag)
	case flag == "S" && !c.Bool("pickaxe-regex"):
		text = regexp.QuoteMeta(text)
	}
	pattern, err := regexp.Compile(choose(c.Bool("regexp-ignore-case"), "(?im)", "(?m)") + text)
	if err != nil {
		return nil, c.usage("-%s %q is no pattern in Go's syntax: %w", flag, c.String(flag), err)
	}
	return &search.Pickaxe{Pattern: pattern, InLines: flag == "G"}, nil
}
