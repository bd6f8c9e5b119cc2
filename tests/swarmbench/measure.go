package main

import (
	"fmt"
	"math"
	"slices"
	"time"

	"fvc/tests/swarm/cluster"
)

const cpuSeconds = "process_cpu_seconds_total"

// spread is how commits went through the swarm.
type spread struct {
	delays []float64 // in seconds, until the last node had each
	// For one node and one commit:
	announcements, exchanges, bytes, cpu float64
}

// measureSpread commits at random nodes, one commit at a time.
func measureSpread(c *cluster.Community, commits int) (s spread, err error) {
	time.Sleep(2 * time.Second) // Two of GossipSub's heartbeats settle the mesh.
	before, err := sampleAll(c)
	if err != nil {
		return s, err
	}
	for i := range commits {
		writer, start := c.Daemons[c.Random.IntN(len(c.Daemons))], time.Now()
		name := fmt.Sprintf("page-%d-%d.txt", len(c.Daemons), i)
		id, err := c.Write(writer.Replica, name, "This is "+name+"\n")
		if err != nil {
			return s, err
		}
		delay := time.Duration(0)
		for _, d := range c.Daemons {
			if err := cluster.Await(func() error {
				held, err := d.Held(id)
				delay = max(delay, held.Sub(start))
				return err
			}); err != nil {
				return s, err
			}
		}
		s.delays = append(s.delays, delay.Seconds())
	}
	after, err := sampleAll(c)
	if err != nil {
		return s, err
	}
	each := func(metric string) float64 { return mean(growth(before, after, metric)) / float64(commits) }
	s.announcements = each(`fvc_swarm_announcements_total{direction="sent"}`)
	s.exchanges = each(`fvc_swarm_exchanges_total{result="ok"}`) + each(`fvc_swarm_exchanges_total{result="failed"}`)
	s.bytes, s.cpu = each(`fvc_swarm_sync_bytes_total{direction="sent"}`), each(cpuSeconds)
	return s, nil
}

// idleCost has a figure for each daemon.
type idleCost struct {
	cpu    []float64 // percent of a core
	memory []float64 // resident MiB
}

func measureIdle(c *cluster.Community, period time.Duration) (cost idleCost, err error) {
	before, err := sampleAll(c)
	if err != nil {
		return cost, err
	}
	time.Sleep(period)
	after, err := sampleAll(c)
	if err != nil {
		return cost, err
	}
	for i, seconds := range growth(before, after, cpuSeconds) {
		cost.cpu = append(cost.cpu, 100*seconds/period.Seconds())
		cost.memory = append(cost.memory, after[i]["process_resident_memory_bytes"]/(1<<20))
	}
	return cost, nil
}

func sampleAll(c *cluster.Community) (samples []map[string]float64, err error) {
	for _, d := range c.Daemons {
		sample, err := d.Sample()
		if err != nil {
			return nil, err
		}
		if sample[cpuSeconds] == 0 {
			return nil, fmt.Errorf("%s reports no %s", d.Replica, cpuSeconds)
		}
		samples = append(samples, sample)
	}
	return samples, nil
}

func growth(before, after []map[string]float64, metric string) []float64 {
	values := make([]float64, len(after))
	for i := range after {
		values[i] = after[i][metric] - before[i][metric]
	}
	return values
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// quantile takes the nearest rank.
func quantile(values []float64, q float64) float64 {
	return slices.Sorted(slices.Values(values))[int(math.Ceil(q*float64(len(values))))-1]
}
