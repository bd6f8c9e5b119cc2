// Command swarmbench measures a swarm of real daemons: how fast a commit spreads
// as the swarm grows, what an idle daemon costs, and whether all agree after
// deaths and a split. It needs root on Linux, for its own network namespaces.
//
//	go run ./tests/swarmbench
//
// It fails if a budget is missed.
package main

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"fvc/internal/dev/testrun"
	"fvc/tests/swarm/cluster"
)

const (
	delayBudget  = 2 * time.Second // for a commit to reach all, at p95
	cpuBudget    = 1.0             // percent of a core, when idle
	memoryBudget = 100.0           // MiB, when idle
)

var (
	nodes   = flag.Int("nodes", 30, "the daemons in the full swarm")
	commits = flag.Int("commits", 20, "the commits timed at each size; twice as many at the full one")
	idle    = flag.Duration("idle", 20*time.Second, "how long to watch the idle swarm")
	split   = flag.Duration("split", 35*time.Second, "how long the network stays split; connections die after 30s")
	binary  = flag.String("fvc", "", "the `path` of the fvc to measure (default: build it)")
	logs    = flag.Bool("logs", false, "print the daemons' logs at the end")
)

func main() {
	flag.Parse()
	if *nodes < 3 || *commits < 1 {
		fmt.Fprintln(os.Stderr, "swarmbench: it takes at least 3 nodes and 1 commit")
		os.Exit(2)
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "swarmbench:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	c := &cluster.Community{Cluster: &cluster.Cluster{Binary: *binary}, Random: rand.New(rand.NewPCG(1, 2))}
	if c.Network, err = cluster.NewNetwork(); err != nil {
		return err
	}
	if c.Dir, err = os.MkdirTemp("", "fvc-swarmbench"); err != nil {
		return err
	}
	defer os.RemoveAll(c.Dir)
	if c.Binary == "" {
		c.Binary, err = testrun.BuildFvc(c.Dir, false)
	} else {
		c.Binary, err = filepath.Abs(c.Binary)
	}
	if err != nil {
		return err
	}
	defer printLogs(c)
	defer c.Close()
	fmt.Printf("%d cores, load %s before the start\n\n", runtime.NumCPU(), load())
	spread, err := measureGrowth(c)
	if err != nil {
		return err
	}
	cost, err := measureIdle(c, *idle)
	if err != nil {
		return err
	}
	fmt.Printf("\nIdle for %s: CPU %.2f%% of a core on average, %.2f%% at most; "+
		"memory %.0f MiB on average, %.0f MiB at most (load %s)\n",
		*idle, mean(cost.cpu), quantile(cost.cpu, 1), mean(cost.memory), quantile(cost.memory, 1), load())
	o, err := c.Upheaval(*split)
	if err != nil {
		return err
	}
	fmt.Printf("%d killed and restarted, split for %.0f s, %d commits apart: "+
		"the same order %.1f s after healing, the same bytes, nobody exposed (load %s)\n",
		o.Killed, o.Split.Seconds(), o.Commits, o.Healing.Seconds(), load())
	printModel()
	return errors.Join(
		within("the delay at p95, in seconds,", quantile(spread.delays, 0.95), delayBudget.Seconds()),
		within("an idle daemon's CPU, in percent,", quantile(cost.cpu, 1), cpuBudget),
		within("an idle daemon's memory, in MiB,", quantile(cost.memory, 1), memoryBudget))
}

// measureGrowth returns the figures of the full swarm.
func measureGrowth(c *cluster.Community) (s spread, err error) {
	fmt.Println("| nodes | to all, p50 | p95 | announcements | exchanges | sync KiB | CPU ms | load |")
	fmt.Println("| ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |")
	for _, size := range []int{*nodes / 6, *nodes / 3, *nodes * 2 / 3, *nodes} {
		if size < 2 {
			continue
		}
		if err := c.Grow(size); err != nil {
			return s, err
		}
		count := *commits
		if size == *nodes {
			count *= 2
		}
		if s, err = measureSpread(c, count); err != nil {
			return s, err
		}
		fmt.Printf("| %d | %.2f s | %.2f s | %.1f | %.1f | %.1f | %.0f | %s |\n", size, quantile(s.delays, 0.5),
			quantile(s.delays, 0.95),
			s.announcements, s.exchanges, s.bytes/1024, s.cpu*1000, load())
	}
	fmt.Println("The delay runs from the start of `fvc commit`. The other figures are for one node and one commit.")
	return s, nil
}

func within(what string, value, budget float64) error {
	if value >= budget {
		return fmt.Errorf("%s is %.2f, and should be under %g", what, value, budget)
	}
	return nil
}

func load() string {
	data, _ := os.ReadFile("/proc/loadavg")
	first, _, _ := strings.Cut(string(data), " ")
	return first
}

func printLogs(c *cluster.Community) {
	for _, d := range c.Daemons {
		if *logs {
			fmt.Fprintf(os.Stderr, "== %s %s\n%s", d.Replica, d.Addresses, d.Log())
		}
	}
}
