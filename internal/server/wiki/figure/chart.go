// Package figure lays out the wiki's pictures. Templates draw them as SVG.
package figure

import (
	"fmt"
	"strings"
)

// The chart's view box is 720 by 204. These bound the plot within it.
const (
	plotLeft, plotRight = 36, 712
	plotTop, plotBottom = 12, 192
)

// Point is a balance, from a time on.
type Point struct{ Time, Balance int64 }

// Chart is a balance over time, as steps.
type Chart struct {
	Line, Area string // SVG paths
	Ticks      []Tick
	From       int64
}

// Tick is a labelled level of a chart.
type Tick struct {
	Y     int64
	Value int64
}

// NewChart plots points, which are in order of time and not empty, up to now.
func NewChart(points []Point, now int64) Chart {
	var low, high int64 = 0, 1
	for _, p := range points {
		low, high = min(low, p.Balance), max(high, p.Balance)
	}
	c, to := Chart{From: points[0].Time}, max(now, points[len(points)-1].Time, points[0].Time+1)
	y := func(balance int64) int64 { return plotBottom - (balance-low)*(plotBottom-plotTop)/(high-low) }
	// A margin at each end keeps the first and the last balance in sight.
	const margin = 24
	x := func(time int64) int64 {
		return plotLeft + margin + (time-c.From)*(plotRight-plotLeft-2*margin)/(to-c.From)
	}
	var line strings.Builder
	fmt.Fprintf(&line, "M%d %d", plotLeft, y(points[0].Balance))
	for i := 1; i < len(points); i++ {
		// Of the steps within one pixel, only the last can be seen.
		if i+1 == len(points) || x(points[i+1].Time) > x(points[i].Time) {
			fmt.Fprintf(&line, "H%dV%d", x(points[i].Time), y(points[i].Balance))
		}
	}
	c.Line = fmt.Sprintf("%sH%d", &line, plotRight)
	c.Area = fmt.Sprintf("%sV%dH%dZ", c.Line, y(0), plotLeft)
	step := (high - low + 2) / 3
	for value := low / step * step; value <= high; value += step {
		c.Ticks = append(c.Ticks, Tick{y(value), value})
	}
	return c
}
