package main

import (
	"runtime"
	"runtime/debug"

	"github.com/urfave/cli/v2"

	"fvc/objects"
)

func init() {
	commands = append(commands, &cli.Command{
		Name: "version", Category: groupCare, Usage: "name this build, and the format that it writes",
		Description: examples("", "fvc version"), Action: action(0, 0, runVersion),
	})
}

// version is set when a release is built.
var version string

func buildVersion() string {
	info, ok := debug.ReadBuildInfo()
	switch {
	case version != "":
		return version
	case ok && info.Main.Version != "" && info.Main.Version != "(devel)":
		return info.Main.Version
	}
	return "development"
}

func runVersion(c *call) error {
	platform := runtime.GOOS + "/" + runtime.GOARCH
	if c.json() {
		return c.printJSON(map[string]any{
			"version": buildVersion(), "format": objects.FormatVersion, "go": runtime.Version(), "platform": platform,
		})
	}
	c.printf("fvc %s (format %d, %s, %s)", buildVersion(), objects.FormatVersion, runtime.Version(), platform)
	return nil
}
