package main

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// sample is what one or more processes cost.
type sample struct {
	wall, cpu time.Duration
	peak      int64 // resident bytes of the largest process, or 0 if unknown
	output    string
}

// then returns the cost of two steps in a row.
func (s sample) then(next sample) sample {
	return sample{s.wall + next.wall, s.cpu + next.cpu, max(s.peak, next.peak), next.output}
}

func (s sample) line() string { return strings.TrimSpace(s.output) }

func decode[T any](s sample) (value T) {
	check(json.Unmarshal([]byte(s.output), &value))
	return value
}

// median returns the median times, and the highest peak.
func median(samples []sample) (m sample) {
	var walls, cpus []time.Duration
	for _, s := range samples {
		walls, cpus, m.peak = append(walls, s.wall), append(cpus, s.cpu), max(m.peak, s.peak)
	}
	slices.Sort(walls)
	slices.Sort(cpus)
	low, high := (len(samples)-1)/2, len(samples)/2
	m.wall, m.cpu = (walls[low]+walls[high])/2, (cpus[low]+cpus[high])/2
	return m
}

// inTurn runs each contender once per round, so that a change in the machine's
// load falls on all alike, and returns their medians.
func inTurn(rounds int, contenders ...func() sample) []sample {
	samples := make([][]sample, len(contenders))
	for range rounds {
		for i, run := range contenders {
			samples[i] = append(samples[i], run())
		}
	}
	medians := make([]sample, len(contenders))
	for i := range samples {
		medians[i] = median(samples[i])
	}
	return medians
}

// quickly is inTurn for quick commands, after a round that warms their caches.
func (b *bench) quickly(contenders ...func() sample) []sample {
	flushDisk()
	inTurn(1, contenders...)
	return inTurn(b.runs, contenders...)
}

func (b *bench) command(dir, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.ctx, program, args...)
	cmd.Dir, cmd.Env = dir, append(slices.Clip(b.env), "PWD="+dir)
	return cmd
}

func timed(cmd *exec.Cmd) sample {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	start := time.Now()
	err := cmd.Run()
	wall := time.Since(start)
	expect(err == nil, "%s: %v\n%.2000s%.2000s", cmd, err, &stdout, &stderr)
	state := cmd.ProcessState
	return sample{wall, state.UserTime() + state.SystemTime(), peakMemory(state), stdout.String()}
}

func (b *bench) run(dir, program string, args ...string) sample {
	return timed(b.command(dir, program, args...))
}

func (b *bench) runFvc(dir string, args ...string) sample { return b.run(dir, b.fvc, args...) }
func (b *bench) runGit(dir string, args ...string) sample { return b.run(dir, "git", args...) }

// task runs this program again, for a job that needs much memory. Linux counts
// a parent's peak toward its children's, so the benchmark itself must stay small.
func (b *bench) task(name string, args ...string) sample {
	cmd := b.command(b.scratch, must(os.Executable()), args...)
	cmd.Env = append(cmd.Env, taskVariable+"="+name)
	return timed(cmd)
}
