package main

import (
	"container/heap"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// The model is of gossip alone, on a wide network where each node has a machine
// to itself and nothing fails. It runs none of fvc's code. Its figures are
// assumptions, in seconds.
const (
	// Nodes graft random peers until they have meshDegree, as GossipSub does.
	meshDegree = 6
	// Round trips are log-normal: this median, and 95% under 2.7 times as much.
	medianRoundTrip, roundTripSigma = 0.080, 0.6
	// A hop is the announcement, the handshake and one round of the pull.
	roundTripsPerHop = 2.5
	// hopWork is both sides' computing, and the wait for the disk.
	hopWork = 0.020
	// noticing is the commit itself, and its daemon's look at it.
	noticing = 0.050

	trials = 20
)

func printModel() {
	fmt.Println("\nSimulated, not measured:")
	fmt.Println("| nodes | hops to the last | to half | to all, p95 | announcements |")
	fmt.Println("| ---: | ---: | ---: | ---: | ---: |")
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{30, 100, 1000, 10_000} {
		var hops, half, all, sent []float64
		for range trials {
			f := flood(newMesh(size, random), random.IntN(size))
			hops, sent = append(hops, float64(f.hops)), append(sent, float64(f.announcements)/float64(size))
			half, all = append(half, f.arrivals[size/2]), append(all, f.arrivals[len(f.arrivals)-1])
		}
		fmt.Printf("| %d | %.1f | %.1f s | %.1f s | %.1f |\n", size, mean(hops), mean(half), quantile(all, 0.95),
			mean(sent))
	}
}

type link struct {
	to        int
	roundTrip float64
}

func newMesh(size int, random *rand.Rand) [][]link {
	mesh := make([][]link, size)
	for from := range mesh {
		for len(mesh[from]) < min(meshDegree, size-1) {
			to := random.IntN(size)
			if to == from || slices.ContainsFunc(mesh[from], func(l link) bool { return l.to == to }) {
				continue
			}
			roundTrip := medianRoundTrip * math.Exp(roundTripSigma*random.NormFloat64())
			mesh[from], mesh[to] = append(mesh[from], link{to, roundTrip}), append(mesh[to], link{from, roundTrip})
		}
	}
	return mesh
}

// flooding is how one commit spread.
type flooding struct {
	arrivals            []float64 // in ascending order
	hops, announcements int
}

// flood has each node pull from whoever announces first, however slow the link,
// and then announce to its other peers.
func flood(mesh [][]link, writer int) (f flooding) {
	heard := make([]bool, len(mesh))
	pending := &notices{{at: noticing, from: -1, link: link{to: writer}}}
	for pending.Len() > 0 {
		n := heap.Pop(pending).(notice)
		if heard[n.to] {
			continue
		}
		heard[n.to] = true
		held := n.at + (roundTripsPerHop-0.5)*n.roundTrip + hopWork
		f.arrivals, f.hops = append(f.arrivals, held), max(f.hops, n.hops)
		for _, l := range mesh[n.to] {
			if l.to != n.from {
				f.announcements++
				heap.Push(pending, notice{held + l.roundTrip/2, n.to, n.hops + 1, l})
			}
		}
	}
	slices.Sort(f.arrivals)
	return f
}

// notice is an announcement on its way.
type notice struct {
	at         float64
	from, hops int
	link
}

type notices []notice

func (h notices) Len() int           { return len(h) }
func (h notices) Less(i, j int) bool { return h[i].at < h[j].at }
func (h notices) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *notices) Push(n any)        { *h = append(*h, n.(notice)) }
func (h *notices) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
